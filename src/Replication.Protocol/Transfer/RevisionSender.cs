using System.Runtime.InteropServices;
using System.Text;

namespace Replication.Protocol;

/// <summary>
/// Sends revisions, and serves their blobs. A blob can be read only while a revision that names it awaits its reply, so
/// knowing a digest gives a peer nothing.
/// </summary>
internal sealed class RevisionSender(SessionContext context)
{
    private readonly Dictionary<BlobDigest, List<(int Collection, string Id)>> _readable = [];

    /// <summary>Whether another product is pulling. Couchbase Lite would save a checkpoint past a revision whose blob it was refused.</summary>
    private bool _servesStranger;

    /// <param name="channel">The document's collection.</param>
    /// <param name="document">The document whose current revision is to go.</param>
    /// <param name="held">A revision that the receiver holds and the current one supersedes.</param>
    /// <param name="terms">What the receiver asked for.</param>
    /// <param name="position">Its row in a feed; null for a push, whose receiver is to refuse a conflict rather than keep it.</param>
    /// <param name="onReply">Null to ask for no reply, which suits only a revision without blobs.</param>
    public void Send(CollectionChannel channel, DocumentRecord document, RevisionId? held, ReceiverTerms terms, FeedPosition? position, Action<BlipMessage>? onReply)
    {
        _servesStranger |= position is not null && !terms.KeepsVectors;
        var request = channel.Request("rev").With("noconflicts"u8, position is null).With("sequence"u8, (position ?? FeedPosition.At(document.Sequence)).Json);
        terms = terms with { Legacy = context.LegacyIds.ToTell(channel.Number, document, terms.Held ?? []) };
        RevisionMessage.Write(request, document, held, terms, context.Replica.Blobs, context.Dialect);
        if (context.Deltas.TryShorten(request, channel.Number, document, terms))
        {
            onReply = FallBack(channel, document, held, terms, position, onReply);
        }

        if (onReply is null)
        {
            context.Blip.Tell(request);
        }
        else
        {
            Ask(channel, document, request, onReply);
        }
    }

    /// <summary>Sends a request that carries the document's current revision, and serves its blobs until the reply.</summary>
    public void Ask(CollectionChannel channel, DocumentRecord document, OutgoingMessage request, Action<BlipMessage> onReply) =>
        context.Blip.Ask(request, document.Tree.Body.Blobs.Length == 0 ? onReply : OpenBlobs((channel.Number, document.Id), document.Tree.Body.Blobs, onReply));

    public void OnGetAttachment(CollectionChannel channel, BlipMessage request)
    {
        var digest = Admit(request, (channel.Number, request.Properties.Required("docID"u8)));
        WhenHeld(request, digest, () => SendBlob(request, digest));
    }

    public void OnProveAttachment(BlipMessage request)
    {
        var digest = Admit(request, document: null);
        if (request.Body.Length is 0 or > byte.MaxValue)
        {
            throw Faults.BadRequest("The nonce must have 1 to 255 bytes.");
        }

        WhenHeld(request, digest, () =>
        {
            var proof = BlobProof.Of(context.Replica.Blobs, digest, request.Body.Span) ?? throw Missing(digest);
            context.Blip.Reply(request, new OutgoingMessage().WithBody(Encoding.ASCII.GetBytes(proof)));
        });
    }

    private void SendBlob(BlipMessage request, BlobDigest digest)
    {
        if (context.Blip.Outbox.QueuedStreams >= Tuning.BlobReplies)
        {
            throw ReplicationException.Http(503, "Too many blobs are being sent at once.");
        }

        var blobs = context.Replica.Blobs;
        _ = blobs.LengthOf(digest) ?? throw Missing(digest);
        context.Blip.Reply(request, new OutgoingMessage { Content = () => blobs.OpenRead(digest), CompressContent = request.Properties.Flag("compress"u8) });
    }

    /// <summary>A blob that our own pull left behind is fetched first.</summary>
    private void WhenHeld(BlipMessage request, BlobDigest digest, Action serve)
    {
        if (!context.Replica.TryFetchBlob(digest, (int)Math.Min(request.Properties.Number("hops"u8) ?? 0, byte.MaxValue), OnFetched))
        {
            serve();
        }

        void OnFetched(ReplicationException? fault)
        {
            // What went wrong between us and our own remote is not the peer's business.
            var refusal = fault is null ? null : fault.Is(DatabaseError.NotFound) ? Missing(digest)
                : ReplicationException.Http(503, $"The blob {digest} has yet to be fetched from another replica, which cannot be done now.");
            if (refusal is { Code: 503 } && _servesStranger)
            {
                throw new ReplicationException(ErrorDomain.WebSocket, Faults.TransientClose, refusal.Message);
            }

            try
            {
                (refusal is null ? serve : throw refusal)();
            }
            catch (ReplicationException error)
            {
                context.Blip.Refuse(request, error);
            }
        }
    }

    private static ReplicationException Missing(BlobDigest digest) => new(DatabaseError.NotFound, $"The content of the blob {digest} is missing or damaged.");

    /// <summary>Keeps a revision in hand until the receiver has taken its delta. A pusher counts what it holds by itself.</summary>
    private Action<BlipMessage> FallBack(CollectionChannel channel, DocumentRecord document, RevisionId? held, ReceiverTerms terms, FeedPosition? position, Action<BlipMessage>? onReply)
    {
        var bytes = position is null ? 0 : document.Tree.Body.Json.Length + Tuning.AnnouncedRowBytes;
        context.HeldBytes += bytes;
        return reply =>
        {
            context.HeldBytes -= bytes;
            if (DeltaExchange.IsRefusal(reply, isPush: position is null))
            {
                Send(channel, document, held, terms with { NeedsWholeBody = true }, position, onReply);
            }
            else
            {
                onReply?.Invoke(reply);
            }
        };
    }

    private Action<BlipMessage> OpenBlobs((int Collection, string Id) document, BlobReference[] blobs, Action<BlipMessage> onReply)
    {
        foreach (var blob in blobs)
        {
            (CollectionsMarshal.GetValueRefOrAddDefault(_readable, blob.Digest, out _) ??= []).Add(document);
        }

        return reply =>
        {
            foreach (var blob in blobs)
            {
                var users = _readable[blob.Digest];
                users.Remove(document);
                _ = users.Count == 0 && _readable.Remove(blob.Digest);
            }

            onReply(reply);
        };
    }

    private BlobDigest Admit(BlipMessage request, (int Collection, string Id)? document) =>
        BlobDigest.TryParse(request.Properties.Required("digest"u8), out var digest)
        && _readable.TryGetValue(digest, out var users)
        && (document is not { } named || users.Contains(named))
            ? digest
            : throw ReplicationException.Http(403, "No revision that is being sent on this connection has that blob.");
}
