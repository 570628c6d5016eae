using System.IO.Hashing;

namespace Replication.Protocol;

/// <summary>Turns revisions into deltas and back. A delta is only ever a shorter way to say a body: in any doubt the whole one goes.</summary>
internal sealed class DeltaExchange(SessionContext context)
{
    private readonly Queue<BlipMessage> _received = new();
    private bool _isPeerWilling;

    /// <summary>Whether this side sends and takes deltas. A gateway's setting may change during a connection.</summary>
    public Func<bool> IsEnabled { get; set; } = static () => false;

    /// <summary>Hears of each delta that is sent or applied, with its collection and whether it was sent.</summary>
    public Action<int, bool>? OnDelta { get; set; }

    /// <summary>Bytes of the deltas that wait to be applied.</summary>
    public long WaitingBytes { get; private set; }

    /// <summary>Tells the sender, in the answer to an offer of revisions, whether deltas are welcome.</summary>
    public OutgoingMessage Offer(OutgoingMessage reply) => reply.With("deltas"u8, IsEnabled());

    /// <summary>Hears the peer's answer to an offer. Couchbase Lite asks for deltas once, for the whole connection.</summary>
    public void Hear(BlipMessage reply) => _isPeerWilling |= reply.Properties.Flag("deltas"u8);

    /// <summary>Whether the reply to a delta asks for the whole revision. A puller that is sent one unasked stops with an error.</summary>
    public static bool IsRefusal(BlipMessage reply, bool isPush) => reply.Error is { Domain: ErrorDomain.Http, Code: var status } && (status == 422 || (isPush && status is 400 or 404));

    /// <summary>Puts a delta in place of a <c>rev</c>'s body, if there is a base for one that both sides hold and the receiver may read.</summary>
    public bool TryShorten(OutgoingMessage request, int collection, DocumentRecord document, ReceiverTerms terms)
    {
        var body = document.Tree.Body;
        if (!_isPeerWilling || terms.NeedsWholeBody || terms.Held is null || document.Tree.Deleted || body.Json.Length < Tuning.DeltaFromBytes || !IsEnabled())
        {
            return false;
        }

        foreach (var name in terms.Held.Take(Tuning.NamedAncestors))
        {
            if (FindBase(collection, document, name, terms.Reader) is not { } held)
            {
                continue;
            }

            if (!SharesAttachments(held, body, terms) || JsonDelta.Diff(held.Json, body.Json) is not { } delta)
            {
                return false;
            }

            request.With("deltaSrc"u8, VectorText.CurrentOf(name)).With("bodyHash"u8, terms.KeepsVectors ? HashOf(body.Json) : null).WithBody(delta);
            OnDelta?.Invoke(collection, true);
            return true;
        }

        return false;
    }

    /// <summary>A few bytes of delta can stand for megabytes, so each waits until there is room for its body.</summary>
    public void Park(BlipMessage request)
    {
        _received.Enqueue(request);
        WaitingBytes += request.Size;
    }

    public BlipMessage? TakeParked()
    {
        WaitingBytes -= _received.TryDequeue(out var request) ? request.Size : 0;
        return request;
    }

    /// <summary>The <c>rev</c> with its whole body; or as it came, to be refused, if that cannot be had.</summary>
    /// <param name="request">A <c>rev</c> with a delta.</param>
    /// <param name="collection">Its collection.</param>
    /// <param name="sender">What its sender may read. A delta on any other base would copy that into a revision of the sender's own.</param>
    public BlipMessage Rebuild(BlipMessage request, int collection, UserAccess sender)
    {
        var properties = request.Properties;
        var body = IsEnabled() && request.Fault is null && context.View.FindDocuments(collection, [properties.Text("id"u8) ?? ""]) is [{ } document]
            && FindBase(collection, document, properties.Text("deltaSrc"u8) ?? "", sender) is { } held
            ? JsonDelta.Apply(held.Json, request.Body)
            : null;

        // Our copy of the base may be spelt otherwise than the sender's, if it came through another product.
        if (body is not { } json || !(properties.Text("bodyHash"u8) is { } hash ? hash == HashOf(json) : IsWellFormed(json)))
        {
            return request;
        }

        OnDelta?.Invoke(collection, false);
        return request.Rebuilt(json);
    }

    /// <summary>A string that was cut within a character is the delta's fault, and must not fail the revision.</summary>
    private static bool IsWellFormed(ReadOnlyMemory<byte> json) => json.Span is [(byte)'{', ..] && System.Text.Unicode.Utf8.IsValid(json.Span);

    private static string HashOf(ReadOnlyMemory<byte> json) => Convert.ToBase64String(XxHash128.Hash(json.Span));

    /// <summary>A receiver that needs stubs has them in its base, and a delta between our bodies would leave them as they were.</summary>
    private static bool SharesAttachments(DocumentBody held, DocumentBody body, ReceiverTerms terms) =>
        !held.Blobs.Concat(body.Blobs).Any(blob => blob.IsAttachment) && (terms.KnowsBlobs || held.Blobs.SequenceEqual(body.Blobs));

    /// <summary>A body with encryptable properties is none, since the other side holds them encrypted.</summary>
    private DocumentBody? FindBase(int collection, DocumentRecord document, string name, UserAccess? reader) =>
        RevisionId.TryParse(context.Dialect.Localize(document.Tree, name), out var id) && context.View.FindBody(collection, document, id) is { } body
        && reader?.CanRead(collection, body) != false && !Encryptables.AreIn(body)
            ? body
            : null;
}
