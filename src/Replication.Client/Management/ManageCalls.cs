using System.Globalization;
using System.Text;
using System.Text.Json;

namespace Replication.Client;

/// <summary>Calls the routes that have Couchbase Server's forms, whose errors are told apart only by their status and their words.</summary>
internal sealed class ManageCalls(Dispatcher dispatcher)
{
    private static readonly (int Status, string Start, string End, Func<string, CouchbaseException> Make)[] Known =
    [
        (404, "There is no bucket", "", text => new BucketNotFoundException(text)),
        (404, "There is no user", "", text => new UserNotFoundException(text)),
        (404, "There is no group", "", text => new GroupNotFoundException(text)),
        (404, "Scope with name", "", text => new ScopeNotFoundException(text)),
        (404, "Collection with name", "", text => new CollectionNotFoundException(text)),
        (400, "name: Bucket with given name", "", text => new BucketExistsException(text)),
        (400, "Scope with name", "already exists", text => new ScopeExistsException(text)),
        (400, "Collection with name", "already exists", text => new CollectionExistsException(text)),
        (400, "Flush is disabled", "", text => new BucketIsNotFlushableException(text)),
    ];

    public static string BucketPath(string name) => $"/pools/default/buckets/{Addresses.Segment(name, "bucket's name")}";

    public async Task<JsonElement> ReadAsync(string name, string path, OperationOptions? options) => (await SendAsync(name, HttpMethod.Get, path, options).ConfigureAwait(false)).Json;

    /// <summary>A field whose value is null is left out.</summary>
    public Task<Reply> SendAsync(string name, HttpMethod method, string path, OperationOptions? options, params (string Name, object? Value)[] form) =>
        dispatcher.SendAsync(new Call(name, method, path, options, dispatcher.Options.ManagementTimeout)
        {
            ContentType = "application/x-www-form-urlencoded",
            Body = Encoding.UTF8.GetBytes(string.Join('&', form.Where(field => field.Value is not null)
                .Select(field => $"{field.Name}={Uri.EscapeDataString(Convert.ToString(field.Value, CultureInfo.InvariantCulture)!)}"))),
            Explain = static (status, reason) =>
                Array.Find(Known, each => each.Status == status && reason.StartsWith(each.Start, StringComparison.Ordinal) && reason.EndsWith(each.End, StringComparison.Ordinal)).Make?.Invoke(reason),
        });
}
