namespace Replication.Gateway;

/// <summary>Something that a provider publishes, kept for a while. Callers share one fetch, and the last good copy outlives an outage.</summary>
internal sealed class Fetched<T>
    where T : class
{
    private static readonly TimeSpan Life = TimeSpan.FromHours(1);

    /// <summary>Anyone can send a token that names an unknown key, and must not be able to flood the provider in that way.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(5);

    private readonly Lock _gate = new();
    private Task<T>? _latest;
    private DateTimeOffset _asked;
    private T? _good;
    private DateTimeOffset _received;

    /// <param name="time">The clock.</param>
    /// <param name="fetch">Gets a new copy.</param>
    /// <param name="suffices">Whether a copy has what the caller needs. If not, a new one is fetched early.</param>
    /// <exception cref="ReplicationException">The fetch failed, and there is no copy that suffices.</exception>
    public async Task<T> GetAsync(TimeProvider time, Func<Task<T>> fetch, Func<T, bool>? suffices = null)
    {
        var now = time.GetUtcNow();
        Task<T> latest;
        T? usable;
        lock (_gate)
        {
            usable = _good is not null && suffices?.Invoke(_good) != false ? _good : null;
            if (usable is not null && (now - _received).Duration() < Life)
            {
                return usable;
            }

            if (_latest is null || (_latest.IsCompleted && (now - _asked).Duration() >= Pause))
            {
                (_latest, _asked) = (Task.Run(() => RenewAsync(fetch, now)), now);
            }

            latest = _latest;
        }

        try
        {
            return await latest;
        }
        catch (ReplicationException) when (usable is not null)
        {
            return usable;
        }
    }

    private async Task<T> RenewAsync(Func<Task<T>> fetch, DateTimeOffset now)
    {
        var value = await fetch();
        lock (_gate)
        {
            (_good, _received) = (value, now);
        }

        return value;
    }
}
