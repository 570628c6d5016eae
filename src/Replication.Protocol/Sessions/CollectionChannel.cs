namespace Replication.Protocol;

/// <summary>One collection on one connection.</summary>
/// <param name="Number">Its number in the local database.</param>
/// <param name="Name">Its name on both sides.</param>
/// <param name="Index">Its place in the handshake's list; null on a legacy connection, whose requests name no collection.</param>
internal sealed record CollectionChannel(int Number, CollectionName Name, int? Index)
{
    public OutgoingMessage Request(string profile) =>
        Index is { } index ? OutgoingMessage.Request(profile).With("collection"u8, index) : OutgoingMessage.Request(profile);

    /// <summary>Finds the collection that a request is about, in a list made by the handshake.</summary>
    /// <exception cref="ReplicationException">The request does not follow the handshake.</exception>
    public static T Select<T>(BlipMessage request, IReadOnlyList<T?> collections, bool isLegacy)
        where T : class
    {
        if (isLegacy == request.Properties.Has("collection"u8))
        {
            throw Faults.BadRequest(isLegacy
                ? "The request names a collection, but the connection did not begin with 'getCollections'."
                : "The request names no collection, but the connection began with 'getCollections'.");
        }

        var index = isLegacy ? 0 : request.Properties.Number("collection"u8);
        return (index < collections.Count ? collections[(int)index] : null)
            ?? throw Faults.BadRequest("The request names a collection that 'getCollections' did not open.");
    }
}
