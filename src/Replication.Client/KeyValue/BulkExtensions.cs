namespace Replication.Client;

/// <summary>The outcome of one document of a bulk call.</summary>
/// <param name="Id">The document's id.</param>
/// <param name="Error">Why it failed; null if it did not.</param>
public record MultiResult(string Id, Exception? Error);

/// <inheritdoc cref="MultiResult"/>
/// <param name="Id">The document's id.</param>
/// <param name="Result">Null if it failed.</param>
/// <param name="Error">Why it failed; null if it did not.</param>
public sealed record MultiResult<T>(string Id, T? Result, Exception? Error) : MultiResult(Id, Error)
    where T : class;

/// <summary>
/// Calls about many documents. Each gives one result for each input, in the inputs' order. Up to 64 run at once, so that writes
/// share commits; those of one id run in order. The timeout counts for each document.
/// </summary>
public static class BulkExtensions
{
    private const int AtOnce = 64;

    /// <summary>Reads many documents.</summary>
    public static async Task<IReadOnlyList<MultiResult<IGetResult>>> GetMultiAsync(this ICouchbaseCollection collection, IEnumerable<string> ids, GetOptions? options = null) =>
        await EachAsync([.. ids], id => id, async id => (IGetResult?)await collection.GetAsync(id, options).ConfigureAwait(false), options).ConfigureAwait(false);

    /// <summary>Creates or overwrites many documents.</summary>
    public static async Task<IReadOnlyList<MultiResult<IMutationResult>>> UpsertMultiAsync<T>(
        this ICouchbaseCollection collection, IEnumerable<KeyValuePair<string, T>> documents, UpsertOptions? options = null) =>
        await EachAsync([.. documents], each => each.Key, async each => (IMutationResult?)await collection.UpsertAsync(each.Key, each.Value, options).ConfigureAwait(false), options)
            .ConfigureAwait(false);

    /// <summary>Deletes many documents.</summary>
    public static async Task<IReadOnlyList<MultiResult>> RemoveMultiAsync(this ICouchbaseCollection collection, IEnumerable<string> ids, RemoveOptions? options = null)
    {
        return await EachAsync([.. ids], id => id, RemoveAsync, options).ConfigureAwait(false);

        async Task<object?> RemoveAsync(string id)
        {
            await collection.RemoveAsync(id, options).ConfigureAwait(false);
            return null;
        }
    }

    private static async Task<MultiResult<T>[]> EachAsync<TInput, T>(TInput[] inputs, Func<TInput, string> idOf, Func<TInput, Task<T?>> call, OperationOptions? options)
        where T : class
    {
        var results = new MultiResult<T>[inputs.Length];
        var limits = new ParallelOptions { MaxDegreeOfParallelism = AtOnce, CancellationToken = options?.Token ?? default };
        await Parallel.ForEachAsync(inputs.Index().GroupBy(input => idOf(input.Item)), limits, async (same, _) =>
        {
            foreach (var (index, input) in same)
            {
                try
                {
                    results[index] = new(same.Key, await call(input).ConfigureAwait(false), null);
                }
                catch (Exception error) when (error is not (OperationCanceledException or ObjectDisposedException))
                {
                    results[index] = new(same.Key, null, error);
                }
            }
        }).ConfigureAwait(false);
        return results;
    }
}
