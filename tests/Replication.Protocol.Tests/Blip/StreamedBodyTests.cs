namespace Replication.Protocol.Tests;

public sealed class StreamedBodyTests : IDisposable
{
    private readonly Wire _wire = new(compress: true);

    public void Dispose() => _wire.Dispose();

    [Theory]
    [InlineData(0, true)]
    [InlineData(1, false)]
    [InlineData(Tuning.FramePayloadBytes - 1, true)]
    [InlineData(Tuning.FramePayloadBytes - 1, false)]
    [InlineData(Tuning.FramePayloadBytes, true)]
    [InlineData(1_000_000, true)]
    [InlineData(Limits.MessageBytes + 1, false)]
    public void Content_streams_into_the_askers_sink_and_both_ends_are_closed(int length, bool compress)
    {
        var bytes = new Random(length).Bytes(length);
        var (content, sink) = (new MemoryStream(bytes), new MemorySink());

        var reply = Fetch(content, sink, compress);

        Assert.Equal(Digest(bytes), Digest(sink.Bytes.ToArray()));
        Assert.True(reply.Body.IsEmpty);
        Assert.Equal((false, true, 0), (content.CanRead, sink.IsDisposed, _wire.Server.Outbox.QueuedStreams));
    }

    [Fact]
    public void An_error_reply_stays_out_of_the_sink()
    {
        var sink = new MemorySink();

        var reply = _wire.Exchange(new OutgoingMessage(), request => _wire.Server.Refuse(request, ReplicationException.Http(403, "Not yours.")), sink);

        Fails.WithStatus(403, "Not yours.", () => reply.OrThrow("get the blob"));
        Assert.Equal((0, true), (sink.Length, sink.IsDisposed));
    }

    [Theory]
    [InlineData(typeof(IOException))]
    [InlineData(typeof(UnauthorizedAccessException))]
    public void A_sink_that_cannot_be_written_fails_one_reply_and_not_the_connection(Type failure)
    {
        var sink = new MemorySink { Failure = (Exception)Activator.CreateInstance(failure, "The disk said no.")! };

        var reply = Fetch(new MemoryStream(new byte[500_000]), sink);

        Fails.With(DatabaseError.IOError, "The disk said no.", () => _ = reply.Body);
        Assert.Equal("next", Fetch(new MemoryStream(Utf8("next")), sink: null).Body.Text());
    }

    [Fact]
    public void A_blob_past_the_limit_is_refused()
    {
        var reply = Fetch(new MemoryStream(new byte[11]), new MemorySink { Head = Limits.BlobBytes - 10 });

        Fails.WithStatus(413, "The blob is larger than the limit", () => _ = reply.Body);
    }

    [Fact]
    public void Content_found_damaged_is_cut_short_so_that_it_cannot_pass_for_whole()
    {
        var sink = new MemorySink();

        Fetch(new FailingStream(100_000, new ReplicationException(DatabaseError.CorruptData, "Damaged.")), sink);

        Assert.InRange(sink.Length, 1, 99_999);
        Assert.Equal("next", Fetch(new MemoryStream(Utf8("next")), sink: null).Body.Text());
    }

    [Theory]
    [InlineData(10)]
    [InlineData(100_000)]
    public void Content_that_cannot_be_read_ends_the_connection_and_is_closed_with_it(int length)
    {
        var (content, sink) = (new FailingStream(length, new IOException("Unreadable.")), new MemorySink());

        Assert.Throws<IOException>(() => Fetch(content, sink));
        _wire.Dispose();

        Assert.Equal((false, true), (content.CanRead, sink.IsDisposed));
    }

    private BlipMessage Fetch(Stream content, MemorySink? sink, bool compress = false) =>
        _wire.Exchange(new OutgoingMessage(), request => _wire.Server.Reply(request, new OutgoingMessage { Content = () => content, CompressContent = compress }), sink);
}
