using System.Diagnostics.Metrics;
using Microsoft.Extensions.Logging;

namespace Replication.Tests.Embedded;

public sealed class FailingObserverTests : EmbeddedTest
{
    [Fact]
    public async Task A_logger_that_throws_on_a_full_disk_does_not_keep_writing_from_resuming()
    {
        using var loggers = new FullDiskLoggers();
        await using var host = DatabaseHost.Create(loggers);
        var node = new Node(host, PathOf("app"));
        await node.OpenAsync();
        await node.SaveAsync("first", 1);
        node.Store.FailNextCommit(lands: false);

        await FailsAsync(DatabaseError.IOError, () => node.SaveAsync("refused", 1));
        await node.SaveAsync("last", 1);

        Assert.Equal(2, node.Documents.Count);
    }

    [Fact]
    public async Task A_meter_listener_that_throws_fails_no_write_and_hides_no_change()
    {
        var database = Open($"metered-{Guid.NewGuid():N}");
        using var listener = new MeterListener { InstrumentPublished = (instrument, self) => self.EnableMeasurementEvents(instrument) };
        listener.SetMeasurementEventCallback<long>((_, _, tags, _) => Throw(tags));
        listener.SetMeasurementEventCallback<double>((_, _, tags, _) => Throw(tags));
        listener.Start();
        await using var changes = database.WatchChangesAsync().GetAsyncEnumerator();

        Assert.True(database.Save(Doc("a")) && database.Save(Doc("b")));
        Assert.Equal(2, (await NamedAsync(changes, "a", "b")).Count);

        void Throw(ReadOnlySpan<KeyValuePair<string, object?>> tags) => _ = tags is [var first, ..] && database.Name.Equals(first.Value) ? throw new FormatException() : 0;
    }

    private sealed class FullDiskLoggers : ILoggerFactory, ILogger
    {
        public ILogger CreateLogger(string categoryName) => this;

        public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) => throw new IOException("The disk is full.");

        public void Dispose()
        {
        }
    }
}
