using Spectre.Console;

namespace Replication.Cli;

/// <summary>How far a command has got. The work sets it from any thread, and on a terminal it is drawn as a bar.</summary>
internal sealed class ProgressBar
{
    /// <summary>Spectre refuses a bar whose words are blank.</summary>
    private const string Starting = "starting";

    private static readonly TimeSpan Refresh = TimeSpan.FromMilliseconds(100);

    /// <summary>Gives the work done, the whole of it or zero if that is unknown, and a few words.</summary>
    public Func<(long Done, long Total, string Text)> Read { get; set; } = () => (0, 0, Starting);

    /// <summary>Runs the work, under a bar if standard error is a terminal and <paramref name="isWanted"/>.</summary>
    public static Task<T> RunAsync<T>(Func<ProgressBar, Task<T>> work, bool isWanted = true) =>
        isWanted && !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb" ? DrawAsync(work) : work(new ProgressBar());

    private static async Task<T> DrawAsync<T>(Func<ProgressBar, Task<T>> work)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error), Ansi = AnsiSupport.Yes, Interactive = InteractionSupport.Yes });
        console.Profile.Width = console.Profile.Width < 20 ? 80 : console.Profile.Width;
        var progress = console.Progress().AutoRefresh(false).AutoClear(true).Columns(new ProgressBarColumn { Width = 30 }, new TaskDescriptionColumn());
        return await progress.StartAsync(async context =>
        {
            var (bar, task) = (new ProgressBar(), context.AddTask(Starting));
            Messages.Redirect(console.WriteLine);
            try
            {
                var running = Task.Run(() => work(bar));
                for (var hasEnded = false; !hasEnded;)
                {
                    hasEnded = await Task.WhenAny(running, Task.Delay(Refresh)) == running;
                    var (done, total, text) = bar.Read();
                    (task.IsIndeterminate, task.MaxValue, task.Value) = (total == 0, Math.Max(total, 1), total == 0 ? 0 : done);
                    task.Description = Markup.Escape(total == 0 ? text : $"{Math.Min(100, 100 * done / total),3}% {text}");
                    context.Refresh();
                }

                return await running;
            }
            finally
            {
                Messages.Redirect(null);
            }
        });
    }
}
