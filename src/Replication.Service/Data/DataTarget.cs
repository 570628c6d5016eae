using Replication.Gateway;
using Replication.Rows;

namespace Replication.Service;

/// <summary>A collection that a request of the data API may use.</summary>
internal sealed record DataTarget(GatewayDatabase Bucket, Keyspace Keyspace)
{
    public int Number => Keyspace.Number;

    /// <summary>The collection that the route's first three arguments name.</summary>
    public static Task<DataTarget> OpenAsync(GatewayRequest request, params Permission[] permissions) =>
        OpenAsync(request, new KeyspaceName(request.Arguments[0], request.Arguments[1], request.Arguments[2]), permissions);

    /// <summary>The permissions are asked for first, so that a user learns nothing of what is not theirs.</summary>
    public static async Task<DataTarget> OpenAsync(GatewayRequest request, KeyspaceName name, params Permission[] permissions)
    {
        foreach (var permission in permissions)
        {
            request.User.Require(permission, name.Bucket, name.Scope, name.Collection);
        }

        var bucket = await OpenBucketAsync(request, name.Bucket);
        var served = bucket.Setup.Keyspaces;
        return served.FirstOrDefault(each => each.Name.Scope == name.Scope && each.Name.Name == name.Collection) is { } keyspace ? new DataTarget(bucket, keyspace)
            : name.Scope == CollectionName.DefaultPart || served.Any(each => each.Name.Scope == name.Scope) || BucketSettings.Of(bucket.Database).Scopes.Contains(name.Scope)
                ? throw new DataException(DataError.CollectionNotFound, $"The bucket {Quoting.Quote(name.Bucket)} serves no collection {Quoting.Quote($"{name.Scope}.{name.Collection}")}.")
            : throw new DataException(DataError.ScopeNotFound, $"The bucket {Quoting.Quote(name.Bucket)} has no scope {Quoting.Quote(name.Scope)}.");
    }

    public static async Task<GatewayDatabase> OpenBucketAsync(GatewayRequest request, string name)
    {
        var bucket = request.Database = await request.Server.Databases.FindAsync(name) ?? throw new DataException(DataError.BucketNotFound, $"There is no bucket {Quoting.Quote(name)}.");
        request.Interrupted = bucket.Interrupted;
        return bucket.IsOnline && !request.Stopping.IsCancellationRequested ? bucket : throw new DataException(DataError.TemporaryFailure, $"The bucket {Quoting.Quote(name)} is offline.");
    }

    /// <summary>The record, also of a document that is deleted or has expired.</summary>
    public DocumentRecord? Find(string id)
    {
        DocumentId.Validate(id);
        using var view = Bucket.Database.Read();
        return view.FindDocument(Number, id);
    }
}

/// <summary>A collection by its three names, which may be anything.</summary>
internal sealed record KeyspaceName(string Bucket, string Scope, string Collection);
