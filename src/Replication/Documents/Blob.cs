using System.Buffers;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Replication.Values;

namespace Replication;

/// <summary>
/// Content that is stored beside documents, and travels with those that hold it. Put it anywhere in a document, and it is stored
/// when the document is saved. It is safe on any thread.
/// </summary>
[JsonConverter(typeof(BlobJsonConverter))]
public sealed class Blob
{
    internal const string DefaultContentType = "application/octet-stream";
    private const string TypeKey = "@type";
    private const string TypeName = "blob";

    private readonly Lock _gate = new();

    /// <summary>The object that it was read from, which may have more properties than the usual four.</summary>
    private readonly RawMembers? _read;
    private BlobContent? _content;
    private Database? _storedIn;
    private BlobDigest? _digest;
    private long? _length;

    /// <summary>A blob with a copy of these bytes.</summary>
    public Blob(string contentType, byte[] content)
        : this(contentType, new BlobContent.Bytes([.. content ?? throw new ArgumentNullException(nameof(content))]))
    {
    }

    /// <summary>A blob with the rest of a stream, which is never held in memory. Keep the stream open until the blob is saved, which disposes of it.</summary>
    public Blob(string contentType, Stream stream)
        : this(contentType, new BlobContent.OfStream(
            (stream ?? throw new ArgumentNullException(nameof(stream))).CanRead ? stream : throw new ArgumentException("The stream cannot be read.", nameof(stream))))
    {
    }

    /// <summary>A blob with the content of the file at a <c>file:</c> URL, as <see cref="FromFile"/>.</summary>
    public Blob(string contentType, Uri fileUrl)
        : this(contentType, ContentOf((fileUrl ?? throw new ArgumentNullException(nameof(fileUrl))) is { IsAbsoluteUri: true, IsFile: true }
            ? fileUrl.LocalPath
            : throw new ArgumentException("The URL must be an absolute one of a file.", nameof(fileUrl))))
    {
    }

    internal Blob(Database database, string digest, long length, string contentType)
    {
        _digest = BlobDigest.TryParse(digest, out var parsed) ? parsed : throw new ArgumentException("It is not a digest.", nameof(digest));
        (_storedIn, _length, ContentType) = (database, length, contentType);
    }

    private Blob(string contentType, BlobContent content) => (ContentType, _content) = (contentType ?? throw new ArgumentNullException(nameof(contentType)), content);

    private Blob(RawMembers read, BlobDigest digest)
    {
        (_read, _digest, ContentType) = (read, digest, read.GetRaw("content_type").AsString());
        _length = read.GetRaw("length") is { IsNumber: true } length && length.AsLong() >= 0 ? length.AsLong() : null;
    }

    /// <summary>The content's media type. Null only if it was read from a document that states none.</summary>
    public string? ContentType { get; }

    /// <summary>The name of the content: <c>sha1-</c> and its hash in base64. Before the blob is saved, this reads the content once.</summary>
    /// <exception cref="InvalidOperationException">It is from a stream that cannot seek, and has not been saved.</exception>
    public string Digest => Identify().Text;

    /// <summary>The content's size in bytes.</summary>
    /// <exception cref="InvalidOperationException">It is from a stream that cannot seek, and has not been saved.</exception>
    public long Length
    {
        get
        {
            lock (_gate)
            {
                if ((_length ?? _content?.Length) is { } known)
                {
                    return known;
                }

                using var content = OpenRead();
                return content.Length;
            }
        }
    }

    /// <summary>Reads all of the content into a new array. For large content, use <see cref="OpenRead"/>.</summary>
    /// <inheritdoc cref="OpenRead" path="/exception"/>
    public byte[] Content
    {
        get
        {
            using var content = OpenRead();
            var bytes = content.Length <= Array.MaxLength
                ? new byte[content.Length]
                : throw new ReplicationException(DatabaseError.InvalidParameter, "The blob is too large for an array. Read it as a stream.");
            content.ReadExactly(bytes);

            // Stored content is held against its digest at its end, which filling an empty array never reaches.
            _ = content.ReadByte();
            return bytes;
        }
    }

    /// <summary>The same as <see cref="OpenRead"/>: a new stream each time, for the caller to dispose of.</summary>
    public Stream ContentStream => OpenRead();

    /// <summary>A copy of the object that stands for this blob in a document, with any properties of its own that it was read with.</summary>
    public Dictionary<string, object?> Properties => ValueTree.ToPlain(new RawMembers(new Slot(Utf8Json), Place.Anywhere), 1);

    /// <summary>Whether its content has yet to come from a remote. See <see cref="ReplicatorConfiguration.FetchBlobsOnDemand"/>.</summary>
    public bool NeedsFetching => Home?.Engine.BlobSources.Awaits(_digest!.Value) == true;

    internal bool HasDigest
    {
        get
        {
            lock (_gate)
            {
                return _digest is not null || _content is { IsRepeatable: true };
            }
        }
    }

    internal ReadOnlyMemory<byte> Utf8Json => _read is not null && IsBlob(_read) ? _read.Source.Json : Describe(null);

    /// <summary>The database that it was read from, if it was.</summary>
    private Database? Home
    {
        get
        {
            var home = _read?.Source.Origin?.Database;
            home?.ThrowIfClosed();
            return home;
        }
    }

    /// <summary>A blob with the content of a file, which is never held in memory. Leave the file as it is until the blob is saved.</summary>
    /// <exception cref="ReplicationException">The file cannot be opened.</exception>
    public static Blob FromFile(string contentType, string path) => new(contentType, ContentOf(path));

    /// <summary>Whether these are the properties of a blob: an <c>@type</c> of <c>blob</c>, and a valid <c>digest</c>.</summary>
    public static bool IsBlob(IEnumerable<KeyValuePair<string, object?>> properties)
    {
        ArgumentNullException.ThrowIfNull(properties);
        var (type, digest) = ((string?)null, (string?)null);
        foreach (var (key, value) in properties)
        {
            (type, digest) = (key == TypeKey ? value as string : type, key == "digest" ? value as string : digest);
        }

        return type == TypeName && BlobDigest.TryParse(digest, out _);
    }

    /// <summary>Fetches the content if <see cref="NeedsFetching"/>, so that reading it does not wait for the network.</summary>
    /// <param name="cancellationToken">Ends only the wait.</param>
    /// <exception cref="ReplicationException">It cannot be fetched now, or the remote no longer gives it.</exception>
    public Task FetchAsync(CancellationToken cancellationToken = default) => Home?.FetchBlobAsync(_digest!.Value).WaitAsync(cancellationToken) ?? Task.CompletedTask;

    /// <summary>Opens the content, to be read from start to end and then disposed of. If <see cref="NeedsFetching"/>, it first waits for that.</summary>
    /// <exception cref="ReplicationException">Its database is closed, or does not hold the content and cannot fetch it.</exception>
    /// <exception cref="InvalidOperationException">It is from a stream that cannot seek, and has not been saved.</exception>
    public Stream OpenRead()
    {
        lock (_gate)
        {
            return _content is { IsRepeatable: false }
                ? throw new InvalidOperationException("A blob from a stream that cannot seek has no digest, length or content to give until it is saved.")
                : OpenSource();
        }
    }

    /// <summary>The object that stands for this blob in a document, as JSON text.</summary>
    public string ToJson() => Encoding.UTF8.GetString(Utf8Json.Span);

    /// <summary>The object that stands for this blob in a document, at any depth.</summary>
    public JsonObject ToJsonObject() => DictionaryContainer.ToNode(Utf8Json.Span);

    /// <summary>Whether the other is a blob with the same content and content type.</summary>
    public override bool Equals(object? obj) =>
        ReferenceEquals(this, obj) || (obj is Blob other && ContentType == other.ContentType && HasDigest && other.HasDigest && Digest == other.Digest);

    /// <inheritdoc/>
    public override int GetHashCode() => HasDigest ? Identify().GetHashCode() : 0;

    /// <summary>The blob that an object stands for, if it does. This agrees with <see cref="BlobFinder"/> and <see cref="Attachments"/>.</summary>
    internal static Blob? Read(RawMembers members) =>
        (members.Place == Place.Attachment || (members.Place != Place.AttachmentMap && members.GetRaw(TypeKey).AsString() == TypeName))
        && BlobDigest.TryParse(members.GetRaw("digest").AsString(), out var digest)
            ? new Blob(members, digest)
            : null;

    internal static bool IsBlob(Members members) => members.Get(TypeKey).AsString() == TypeName && BlobDigest.TryParse(members.Get("digest").AsString(), out _);

    /// <summary>Its entry in <c>_attachments</c>. Sync Gateway takes an entry without content only if it is a stub.</summary>
    internal ReadOnlyMemory<byte> ToAttachment(long generation) => _read is { Place: Place.Attachment } ? _read.Source.Json : Describe(generation);

    /// <summary>Makes sure that the database holds the content, which the blob then reads from there.</summary>
    /// <remarks>A blob that its own document was pulled without stays where it is, so that the document can be edited offline.</remarks>
    internal BlobDigest StoreIn(Collection collection, string id, IBlobLease lease)
    {
        var database = collection.Database;
        lock (_gate)
        {
            var blobs = database.BlobsFor(lease);
            var known = _content is BlobContent.Bytes ? Identify() : _digest;
            if (known is null || (_content is null ? !database.CanName(blobs, known.Value, collection.Number, id) : blobs.LengthOf(known.Value) is null))
            {
                using var source = OpenSource();
                using var writer = blobs.Create();
                Copy(source, writer.Write);
                var length = writer.Length;
                (_digest, _length) = (writer.Commit(known), length);
            }

            (_storedIn, _content) = (database, _content?.Stored());
            if (_read?.Source.Origin is { } origin)
            {
                origin.Database ??= database;
            }

            return _digest!.Value;
        }
    }

    private static BlobContent.OfFile ContentOf(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        var content = new BlobContent.OfFile(Path.GetFullPath(path));
        content.Open().Dispose();
        return content;
    }

    private static long Copy(Stream source, Action<ReadOnlySpan<byte>> write)
    {
        var (buffer, length) = (ArrayPool<byte>.Shared.Rent(64 * 1024), 0L);
        try
        {
            for (int count; (count = source.Read(buffer)) > 0; length += count)
            {
                write(buffer.AsSpan(0, count));
            }

            return length;
        }
        catch (IOException error)
        {
            throw new ReplicationException(DatabaseError.IOError, $"Could not read the blob's content. {Quoting.Plain(error.Message)}", error);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private BlobDigest Identify()
    {
        lock (_gate)
        {
            if (_digest is null)
            {
                using var source = OpenRead();
                using var hash = BlobDigest.CreateHash();
                _length = Copy(source, hash.AppendData);
                _digest = BlobDigest.FromHash(hash.GetHashAndReset());
            }

            return _digest.Value;
        }
    }

    /// <summary>A stored copy comes before a file, which may have changed since.</summary>
    private Stream OpenSource()
    {
        Database?[] homes = _content is BlobContent.Bytes ? [] : [_storedIn, _read?.Source.Origin?.Database];
        foreach (var home in homes)
        {
            if (home is { IsClosed: false } && home.OpenBlob(_digest!.Value) is { } stored)
            {
                return stored;
            }
        }

        return _content?.Open() ?? Array.Find(_read?.Source.Origin?.Held ?? [], held => held.Identify() == _digest)?.OpenRead()
            ?? throw (Array.Find(homes, home => home is { IsClosed: true })?.Engine.ClosedError()
                ?? new ReplicationException(DatabaseError.NotFound, $"The content of the blob {_digest} is not in this database."));
    }

    private ReadOnlyMemory<byte> Describe(long? generation)
    {
        var members = new MutableMembers();
        if (generation is null)
        {
            members.Set(TypeKey, TypeName);
        }

        if (_read is null)
        {
            members.Set("content_type", ContentType);
            members.Set("digest", Digest);
            members.Set("length", Length);
        }

        foreach (var member in _read?.All.Where(member => member.Key is not (TypeKey or "stub" or "revpos")) ?? [])
        {
            members.Put(member);
        }

        if (generation is not null)
        {
            members.Set("revpos", generation);
            members.Set("stub", true);
        }

        return new ValueWriter().Write(members);
    }
}
