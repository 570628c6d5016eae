using System.Diagnostics;
using System.Globalization;
using System.Security.Authentication;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Replication.Client;

/// <summary>Carries out calls: fails over, retries, keeps the deadline, and never repeats a write that may have happened.</summary>
internal sealed partial class Dispatcher : IDisposable
{
    private static readonly ActivitySource Traces = new("Replication.Client");

    private readonly CancellationTokenSource _closing = new();
    private readonly IRetryStrategy _strategy;
    private readonly ILogger _logger;

    public Dispatcher(ClusterOptions options)
    {
        (Options, _strategy) = (options, options.RetryStrategy ?? new BestEffortRetryStrategy());
        _logger = options.Logging?.CreateLogger("Replication.Client") ?? NullLogger.Instance;
        Codecs = new Codecs(options);
        Connections = new Connections(options, _logger);
    }

    public ClusterOptions Options { get; }

    public Codecs Codecs { get; }

    public Connections Connections { get; }

    public Task<Reply> SendAsync(Call call) => SendAsync(call, static async (response, cancellation) =>
    {
        using (response)
        {
            return new Reply(response.Headers, await response.Content.ReadAsByteArrayAsync(cancellation).ConfigureAwait(false));
        }
    });

    /// <param name="call">The call.</param>
    /// <param name="read">Reads a reply that is no error, or as much of it as belongs to the attempt, and owns it.</param>
    public async Task<T> SendAsync<T>(Call call, Func<HttpResponseMessage, CancellationToken, Task<T>> read)
    {
        ObjectDisposedException.ThrowIf(_closing.IsCancellationRequested, typeof(ICluster));
        using var activity = Traces.StartActivity(call.Name, ActivityKind.Client)?.SetTag("db.system.name", "replication").SetTag("db.operation.name", call.Name);
        using var deadline = DeadlineOf(call);
        CouchbaseException? last = null;
        try
        {
            while (true)
            {
                var (result, failure) = await AttemptAsync(call, read, deadline.Token).ConfigureAwait(false);
                if (failure is null)
                {
                    return result!;
                }

                var reason = ReasonOf(call, last = failure) ?? throw failure;
                var wait = (call.Options?.Strategy ?? _strategy).RetryAfter(call, reason).DurationValue ?? throw failure;
                call.Retried(reason);
                LogRetry(_logger, call.Name, reason, call.Attempts);
                await Task.Delay(TimeSpan.FromTicks(Math.Clamp(wait.Ticks, 0, 2 * call.Timeout.Ticks)), deadline.Token).ConfigureAwait(false);
            }
        }
        catch (Exception error) when (error is CouchbaseException or OperationCanceledException)
        {
            var final = error is OperationCanceledException ? Interrupted(call, last) : error;
            activity?.SetStatus(ActivityStatusCode.Error).SetTag("error.type", final.GetType().Name);
            if (final == error)
            {
                throw;
            }

            throw final;
        }
        finally
        {
            activity?.SetTag("replication.retries", call.Attempts);
        }
    }

    /// <summary>Cancelled when the call's time is up, by its caller, or by disposal.</summary>
    public CancellationTokenSource DeadlineOf(Call call)
    {
        var deadline = CancellationTokenSource.CreateLinkedTokenSource(call.Options?.Token ?? default, _closing.Token);
        deadline.CancelAfter(TimeSpan.FromTicks(Math.Max(0, (call.Timeout - call.Elapsed).Ticks)));
        return deadline;
    }

    /// <summary>What to throw once a call's deadline has been cancelled.</summary>
    public Exception Interrupted(Call call, CouchbaseException? last)
    {
        var late = string.Create(CultureInfo.InvariantCulture, $"The call {call.Name} did not end within {call.Timeout.TotalSeconds:0.###} s");
        return call.Options?.Token is { IsCancellationRequested: true } token ? new OperationCanceledException(token)
            : _closing.IsCancellationRequested ? new RequestCanceledException($"The cluster was disposed during the call {call.Name}.")
            : call is { IsInFlight: true, Idempotent: false } ? new AmbiguousTimeoutException($"{late}, and may have taken effect.", last)
            : new UnambiguousTimeoutException($"{late}, and changed nothing. {last?.Message}".TrimEnd(), last);
    }

    public void Dispose()
    {
        _closing.Cancel();
        Connections.Dispose();
    }

    public static RequestCanceledException Broken(Call call, string cause, Exception? error = null) =>
        new($"The connection broke during the call {call.Name}{(call.Idempotent ? "" : ", which may have taken effect")}: {cause}", error);

    private static RetryReason? ReasonOf(Call call, CouchbaseException failure) => failure switch
    {
        ServiceNotAvailableException { InnerException: not (null or HttpRequestException { InnerException: AuthenticationException }) } => RetryReason.NodeNotAvailable,
        RequestCanceledException when call.Idempotent => RetryReason.SocketClosedWhileInFlight,
        DocumentLockedException => RetryReason.KvLocked,
        TemporaryFailureException => call.IsKeyValue ? RetryReason.KvTemporaryFailure : RetryReason.ServiceResponseCodeIndicated,
        JobQueueFullException => RetryReason.AnalyticsTemporaryFailure,
        _ => null,
    };

    [LoggerMessage(LogLevel.Debug, "Retrying {Call} after {Reason}; retry {Attempt}.")]
    private static partial void LogRetry(ILogger logger, string call, RetryReason reason, uint attempt);

    [LoggerMessage(LogLevel.Warning, "The server warns of {Call}: {Warning}")]
    private static partial void LogWarning(ILogger logger, string call, string warning);

    /// <summary>Goes through the nodes until one has been given the request.</summary>
    private async Task<(T? Result, CouchbaseException? Failure)> AttemptAsync<T>(Call call, Func<HttpResponseMessage, CancellationToken, Task<T>> read, CancellationToken deadline)
    {
        CouchbaseException? unreached = null;
        foreach (var node in call.Node is { } only ? [only] : Connections.Choose())
        {
            try
            {
                deadline.ThrowIfCancellationRequested();
                var response = await Connections.SendAsync(node, call, deadline).ConfigureAwait(false);
                call.IsInFlight = true;
                if (!response.IsSuccessStatusCode)
                {
                    return (default, await FailureAsync(node, call, response, deadline).ConfigureAwait(false));
                }

                Connections.Answered(node);
                if (response.Headers.NonValidated.TryGetValues("Warning", out var warning))
                {
                    LogWarning(_logger, call.Name, Quoting.Plain(warning.ToString()));
                }

                return (await read(response, deadline).ConfigureAwait(false), null);
            }
            catch (Exception error) when (error is HttpRequestException or IOException or OperationCanceledException or ObjectDisposedException)
            {
                if (call.Options?.Token.IsCancellationRequested != true && !_closing.IsCancellationRequested)
                {
                    Connections.Failed(node, deadline.IsCancellationRequested ? "a call to it timed out." : error.GetBaseException().Message);
                }

                deadline.ThrowIfCancellationRequested();
                if (call.IsInFlight)
                {
                    call.IsInFlight = !call.Idempotent;
                    return (default, Broken(call, error.GetBaseException().Message, error));
                }

                unreached = new ServiceNotAvailableException($"{node.Address} could not be reached: {error.GetBaseException().Message}", error);
            }
        }

        return (default, unreached);
    }

    private async Task<CouchbaseException> FailureAsync(Node node, Call call, HttpResponseMessage response, CancellationToken deadline)
    {
        using (response)
        {
            var status = (int)response.StatusCode;
            var failure = Replies.FailureOf(call, status, await response.Content.ReadAsByteArrayAsync(deadline).ConfigureAwait(false));
            call.IsInFlight = failure is null && !call.Idempotent;
            if (status > 501)
            {
                Connections.Failed(node, $"it answered {status}.");
            }
            else
            {
                Connections.Answered(node);
            }

            return failure ?? (call.Idempotent ? new TemporaryFailureException($"{node.Address} answered {status}.") : Broken(call, $"{node.Address} answered {status}."));
        }
    }
}
