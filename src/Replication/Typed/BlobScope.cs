namespace Replication.Typed;

/// <summary>What <see cref="BlobJsonConverter"/> needs to know of the call that it serves. The serializer has no way to hand that on, but stays on one thread.</summary>
internal sealed class BlobScope
{
    [ThreadStatic]
    private static BlobScope? _current;

    public static BlobScope? Current => _current;

    /// <summary>Where the content of the blobs that are read is.</summary>
    public Database? Database { get; init; }

    /// <summary>The blobs of a mutable document by their JSON, as they may be in no database yet.</summary>
    public Dictionary<string, Blob>? Held { get; init; }

    /// <summary>Sees each blob that is written, and gives false to have null written instead.</summary>
    public Func<Blob, bool>? BeforeWriting { get; init; }

    public T Run<T>(Func<T> serialize)
    {
        var outer = _current;
        _current = this;
        try
        {
            return serialize();
        }
        finally
        {
            _current = outer;
        }
    }
}
