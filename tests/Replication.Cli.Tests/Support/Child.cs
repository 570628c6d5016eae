using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;

namespace Replication.Cli.Tests;

/// <summary>A running process, whose output can be waited for.</summary>
internal sealed class Child : IAsyncDisposable
{
    /// <summary>Only guards against hangs.</summary>
    public static readonly TimeSpan Deadline = TimeSpan.FromSeconds(90);

    private readonly Lock _gate = new();
    private readonly StringBuilder _output = new();
    private readonly StringBuilder _errors = new();
    private readonly StringBuilder _unheard = new();
    private readonly Process _process;
    private readonly Task _ended;
    private TaskCompletionSource _wrote = new(TaskCreationOptions.RunContinuationsAsynchronously);

    static Child() => Signals.HeedInterrupts();

    public Child(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        _process = Process.Start(start)!;
        _ended = Task.WhenAll(Task.Run(() => ReadAsync(_process.StandardOutput, _output)), Task.Run(() => ReadAsync(_process.StandardError, _errors)), _process.WaitForExitAsync());
    }

    public async Task WriteAsync(byte[] input)
    {
        await _process.StandardInput.BaseStream.WriteAsync(input).AsTask().WaitAsync(Deadline);
        await _process.StandardInput.BaseStream.FlushAsync();
    }

    public Task WriteLineAsync(string line) => WriteAsync(Encoding.UTF8.GetBytes(line + "\n"));

    public void CloseInput() => _process.StandardInput.Close();

    /// <summary>Waits for text on either stream that comes after whatever was last waited for.</summary>
    public async Task<Match> HearAsync(string pattern)
    {
        for (var overdue = Task.Delay(Deadline); ;)
        {
            Task wrote;
            lock (_gate)
            {
                if (Regex.Match(_unheard.ToString(), pattern) is { Success: true } match)
                {
                    _unheard.Remove(0, match.Index + match.Length);
                    return match;
                }

                Assert.False(_ended.IsCompleted || overdue.IsCompleted, $"The process never said /{pattern}/:\n{_errors}\n{_output}");
                wrote = _wrote.Task;
            }

            await Task.WhenAny(wrote, _ended, overdue);
        }
    }

    public async Task<Outcome> EndAsync()
    {
        await Task.WhenAny(_ended, Task.Delay(Deadline));
        lock (_gate)
        {
            Assert.True(_ended.IsCompletedSuccessfully, $"{string.Join(' ', _process.StartInfo.ArgumentList)} did not end:\n{_errors}");
            return new Outcome(_process.ExitCode, _output.ToString(), _errors.ToString());
        }
    }

    public void Signal(int signal) => Signals.Send(_process.Id, signal);

    public Task<Outcome> StopAsync(int signal = Signals.Terminate)
    {
        if (!_process.HasExited)
        {
            Signals.Send(_process.Id, signal);
        }

        return EndAsync();
    }

    public async ValueTask DisposeAsync()
    {
        if (!_process.HasExited)
        {
            _process.Kill(entireProcessTree: true);
        }

        await _ended.WaitAsync(Deadline);
        _process.Dispose();
    }

    private async Task ReadAsync(StreamReader stream, StringBuilder text)
    {
        var buffer = new char[16 * 1024];
        while (await stream.ReadAsync(buffer) is > 0 and var read)
        {
            lock (_gate)
            {
                text.Append(buffer, 0, read);
                _unheard.Append(buffer, 0, read);
                _wrote.SetResult();
                _wrote = new(TaskCreationOptions.RunContinuationsAsynchronously);
            }
        }
    }
}
