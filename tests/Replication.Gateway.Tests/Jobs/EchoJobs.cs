using System.Text;
using System.Threading.Channels;
using Akka.Actor;
using Replication.Core;
using Replication.Rows;

namespace Replication.Gateway.Tests;

/// <summary>Jobs that say when they start and stop, answer with their node's name, and fail when asked to.</summary>
internal sealed class EchoJobs : IJobKind
{
    private const string Prefix = "echo/";

    private readonly Channel<string> _events = Channel.CreateUnbounded<string>();

    public string Name => "echo";

    public static Task DefineAsync(GatewayDatabase database, string id, bool isWanted = true) => database.CommitAsync(new SaveSetting(Prefix + id, isWanted ? [1] : (byte[])[]));

    public IEnumerable<string> Wanted(GatewayDatabase database)
    {
        using var view = database.Database.Read();
        return database.IsOnline ? [.. view.Settings(Prefix).Select(each => each.Key[Prefix.Length..])] : [];
    }

    public bool IsWanted(GatewayDatabase database, string id) => Wanted(database).Contains(id);

    public Props PropsOf(GatewayDatabase database, string id, Jobs jobs) => Props.CreateBy(new Producer<Echo>(() => new Echo(id, jobs.NodeName, _events.Writer)));

    public Task<string> NextAsync() => _events.Reader.ReadAsync().AsTask().WaitAsync(TimeSpan.FromMinutes(1));

    private sealed class Echo(string id, string node, ChannelWriter<string> events) : UntypedActor
    {
        protected override void PreStart() => events.TryWrite($"start {id}");

        protected override void OnReceive(object message)
        {
            switch (message)
            {
                case JobQuestion { Body.IsEmpty: false }:
                    throw new InvalidOperationException("Asked to fail.");
                case JobQuestion:
                    Sender.Tell(new JobAnswer(Encoding.UTF8.GetBytes(node)));
                    break;
                case StopJob:
                    events.TryWrite($"stop {id}");
                    Context.Stop(Self);
                    break;
            }
        }
    }
}
