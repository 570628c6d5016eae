using System.Diagnostics;

namespace Replication.Benchmark;

/// <summary>What a process used. CPU time and peak memory are sampled, so they miss its last few milliseconds.</summary>
internal readonly record struct Usage(double Seconds, double CpuSeconds, double PeakMegabytes);

/// <summary>A child process, timed from before its start to after its exit.</summary>
internal sealed class MeasuredProcess : IAsyncDisposable
{
    private static readonly TimeSpan SampleInterval = TimeSpan.FromMilliseconds(50);

    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly Process _process;
    private Usage _usage;

    public MeasuredProcess(string program, IEnumerable<string> arguments) =>
        _process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })
            ?? throw new BenchmarkException($"Could not start {program}.");

    public StreamReader Output => _process.StandardOutput;

    public StreamReader Errors => _process.StandardError;

    /// <summary>Runs a program to its end, and gives its last line of output.</summary>
    public static async Task<(Usage Usage, string LastLine)> RunAsync(string program, string[] arguments, CancellationToken stopping)
    {
        await using var child = new MeasuredProcess(program, arguments);
        var (output, errors) = (child.Output.ReadToEndAsync(stopping), child.Errors.ReadToEndAsync(stopping));
        var exit = child._process.WaitForExitAsync(stopping);
        while (await Task.WhenAny(exit, Task.Delay(SampleInterval, CancellationToken.None)) != exit)
        {
            child.Sample();
        }

        await exit;
        return child._process.ExitCode == 0
            ? (child.Sample(), (await output).TrimEnd().Split('\n')[^1])
            : throw new BenchmarkException($"'{string.Join(' ', arguments)}' ended with {child._process.ExitCode}:\n{await errors}{await output}");
    }

    /// <summary>What it has used so far.</summary>
    public Usage Sample()
    {
        try
        {
            _process.Refresh();
            _usage = new Usage(0, _process.TotalProcessorTime.TotalSeconds, Math.Max(_usage.PeakMegabytes, _process.PeakWorkingSet64 / 1e6));
        }
        catch (Exception error) when (error is InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            // It has ended, and the last sample stands.
        }

        return _usage with { Seconds = Stopwatch.GetElapsedTime(_started).TotalSeconds };
    }

    public async ValueTask DisposeAsync()
    {
        _process.Kill();
        await _process.WaitForExitAsync();
        _process.Dispose();
    }
}
