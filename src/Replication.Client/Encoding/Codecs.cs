using Replication.Encryption;

namespace Replication.Client;

/// <summary>Chooses each call's serializer or transcoder, and gives it the cluster's crypto manager.</summary>
internal sealed class Codecs
{
    private readonly ICryptoManager? _manager;
    private readonly ITypeSerializer _serializer;
    private readonly ITypeTranscoder _transcoder;

    public Codecs(ClusterOptions options)
    {
        _manager = options.CryptoManager;
        _serializer = Serializer(options.Serializer ?? options.Transcoder?.Serializer ?? new DefaultSerializer());
        _transcoder = Transcoder(options.Transcoder ?? new JsonTranscoder(_serializer));
    }

    /// <param name="own">The call's, if it has one.</param>
    public ITypeSerializer Serializer(ITypeSerializer? own) => own is null ? _serializer
        : _manager is null ? own
        : own is SystemTextJsonSerializer known ? known.With(_manager)
        : throw new InvalidArgumentException($"A crypto manager works through a SystemTextJsonSerializer, and {own.GetType().Name} would write its fields in clear.");

    /// <param name="own">The call's, if it has one.</param>
    public ITypeTranscoder Transcoder(ITypeTranscoder? own) => own is null ? _transcoder
        : _manager is not null && own is BaseTranscoder { Serializer: { } serializer } known ? known.With(Serializer(serializer))
        : own;
}
