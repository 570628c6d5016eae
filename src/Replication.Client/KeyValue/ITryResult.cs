namespace Replication.Client;

/// <summary>The outcome of a call to which a missing document is no failure.</summary>
public interface ITryResult
{
    /// <summary>Whether the document was there. If not, the result's other members throw a <see cref="DocumentNotFoundException"/>.</summary>
    bool Exists { get; }

    /// <inheritdoc cref="Exists"/>
    bool DocumentExists => Exists;
}

/// <inheritdoc cref="ITryResult"/>
public interface ITryGetResult : ITryResult, IGetResult;

/// <inheritdoc cref="ITryResult"/>
public interface ITryMutationResult : ITryResult, IMutationResult;

/// <inheritdoc cref="ITryResult"/>
public interface ITryRemoveResult : ITryResult;

/// <inheritdoc cref="ITryResult"/>
public interface ITryUnlockResult : ITryResult;

/// <inheritdoc cref="ITryResult"/>
public interface ITryTouchResult : ITryResult
{
    /// <summary>Null if the document was not there.</summary>
    IMutationResult? MutationResult { get; }
}

internal sealed class TryResult(Task call, DocumentNotFoundException? absence) : ITryGetResult, ITryMutationResult, ITryRemoveResult, ITryUnlockResult, ITryTouchResult
{
    public bool Exists => absence is null;

    public ulong Cas => call is Task<IGetResult> ? Found<IGetResult>().Cas : Found<IMutationResult>().Cas;

    public DateTime? ExpiryTime => Found<IGetResult>().ExpiryTime;

    public MutationToken MutationToken => Found<IMutationResult>().MutationToken;

    public IMutationResult? MutationResult => Exists ? Found<IMutationResult>() : null;

    public static async Task<TryResult> OfAsync(Task call)
    {
        try
        {
            await call.ConfigureAwait(false);
            return new(call, null);
        }
        catch (DocumentNotFoundException error)
        {
            return new(call, error);
        }
    }

    public T? ContentAs<T>() => Found<IGetResult>().ContentAs<T>();

    public void Dispose()
    {
    }

    /// <summary>The call has ended, so this does not wait.</summary>
    private T Found<T>() => absence is null ? ((Task<T>)call).Result : throw new DocumentNotFoundException(absence.Message, absence);
}
