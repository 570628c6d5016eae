using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Replication.Tests.Embedded;

public sealed class TelemetryTests : EmbeddedTest
{
    private readonly string _name = $"watched-{Guid.NewGuid():N}";

    [Fact]
    public void Calls_are_traced_under_the_callers_activity_with_their_errors()
    {
        ConcurrentQueue<Activity> ended = [];
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "Replication",
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = ended.Enqueue,
        };
        ActivitySource.AddActivityListener(listener);
        using var request = new Activity("request").Start();

        var database = Open(_name);
        _ = (database.Save(Doc("secret")), database.Save(Doc("secret"), ConcurrencyControl.FailOnConflict));
        database.InBatch(() => database.Purge("secret"));
        Fails(DatabaseError.InvalidParameter, () => Host.Open(_name, Configuration with { QuotaBytes = 1 }));

        var ours = ended.Where(activity => _name.Equals(activity.GetTagItem("db.namespace"))).ToList();
        Assert.Equal(["open ", "save ", "save Database 8", "batch ", $"open Database {(int)DatabaseError.InvalidParameter}"], ours.Select(activity => $"{activity.OperationName} {activity.GetTagItem("error.type")}"));
        Assert.All(ours, activity => Assert.Equal(request.Id, activity.ParentId));
        Assert.DoesNotContain("secret", string.Concat(ours.SelectMany(activity => activity.Tags)));
    }

    [Fact]
    public void Reads_writes_purges_and_commits_are_counted()
    {
        var (database, totals) = (Open(_name), new ConcurrentDictionary<string, long>());
        using var listener = new MeterListener { InstrumentPublished = (instrument, self) => self.EnableMeasurementEvents(instrument) };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Count(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, _, tags, _) => Count(instrument, 1, tags));
        listener.Start();

        database.InBatch(() => Array.ForEach(["a", "b", "c"], id => database.Save(Doc(id))));
        _ = (database["a"], database.Purge("a"));

        Assert.Equal(
            ["replication.commit.duration 2", "replication.documents.purged 1", "replication.documents.read 1", "replication.documents.written 3"],
            totals.Select(total => $"{total.Key} {total.Value}").Order());

        void Count(Instrument instrument, long value, ReadOnlySpan<KeyValuePair<string, object?>> tags) =>
            _ = tags is [var first, ..] && _name.Equals(first.Value) ? totals.AddOrUpdate(instrument.Name, value, (_, sum) => sum + value) : 0;
    }

    [Fact]
    public async Task A_write_that_failed_is_not_counted()
    {
        var (node, written) = (await OpenAsync(_name), 0L);
        using var listener = new MeterListener { InstrumentPublished = (instrument, self) => self.EnableMeasurementEvents(instrument) };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) =>
            Interlocked.Add(ref written, instrument.Name == "replication.documents.written" && _name.Equals(tags[0].Value) ? value : 0));
        listener.Start();

        await node.SaveAsync("first", 1);
        node.Store.FailNextCommit(lands: false);
        Fails(DatabaseError.IOError, () => node.Documents.Save(Doc("lost")));
        await node.SaveAsync("last", 1);

        Assert.Equal(2, written);
    }

    [Fact]
    public async Task A_container_without_an_actor_system_gives_databases_that_log_to_it_and_close_with_it()
    {
        var log = new CategoryLog();
        var provider = new ServiceCollection().AddLogging(logging => logging.AddProvider(log)).AddDatabase("first", Configuration).AddDatabase("second", Configuration).BuildServiceProvider();
        var (first, second) = (provider.GetRequiredService<Database>(), provider.GetRequiredKeyedService<Database>("second"));
        second.AddChangeListener(_ => throw new FormatException());

        second.Save(Doc("a"));

        Assert.Equal(("Replication.Database", typeof(FormatException)), await log.FirstError.Task.WaitAsync(Deadline));
        provider.Dispose();
        Assert.Equal(("first", true, true), (first.Name, first.IsClosed, second.IsClosed));
    }

    private sealed class CategoryLog : ILoggerProvider
    {
        public TaskCompletionSource<(string, Type?)> FirstError { get; } = Signal<(string, Type?)>();

        public ILogger CreateLogger(string categoryName) => new Logger(this, categoryName);

        public void Dispose()
        {
        }

        private sealed class Logger(CategoryLog log, string category) : ILogger
        {
            public IDisposable? BeginScope<TState>(TState state)
                where TState : notnull => null;

            public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Error;

            public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
                _ = IsEnabled(logLevel) && log.FirstError.TrySetResult((category, exception?.GetType()));
        }
    }
}
