using System.Security.Cryptography;
using System.Text;

namespace Replication.Protocol;

/// <summary>Gets the blobs of received revisions onto the disk, before those revisions are stored.</summary>
/// <param name="context">The session.</param>
/// <param name="demandProofs">
/// Content is shared between documents. A peer that names content held for another document must then prove that it has it
/// too, or it could read any blob by pushing its digest and pulling the result.
/// </param>
internal sealed class BlobFetcher(SessionContext context, bool demandProofs)
{
    private const int RememberedDigests = 10_000;

    private readonly Queue<Job> _waiting = new();
    private readonly Dictionary<BlobDigest, List<Job>> _underWay = [];
    private readonly HashSet<BlobDigest> _proven = [];
    private long _parkedBytes;

    /// <summary>Calls <paramref name="done"/> once every blob is durably held, or with the first error.</summary>
    /// <remarks>
    /// <paramref name="messageBytes"/> is what the caller holds meanwhile, which can be far more than the compact body.
    /// <paramref name="own"/> are the blobs that the peer could read anyway, and so need not prove.
    /// </remarks>
    public void Fetch(CollectionChannel channel, string id, DocumentBody body, Action<ReplicationException?> done, int messageBytes = 0, BlobReference[]? own = null)
    {
        if (_parkedBytes > Tuning.ParkedBytes)
        {
            done(ReplicationException.Http(503, "Too many revisions are waiting for their blobs."));
            return;
        }

        var size = Math.Max(body.Json.Length, messageBytes) + 1024;
        var job = new Job(channel, id, new Queue<BlobReference>(body.Blobs.DistinctBy(blob => blob.Digest)), own ?? [], size, done)
        {
            Lease = body.Blobs.Length > 0 ? context.LeaseBlobs() : null,
        };
        _parkedBytes += job.Size;
        _waiting.Enqueue(job);
        RunWaiting();
    }

    private static bool IsCompressible(string? contentType) =>
        contentType is not null && (contentType.StartsWith("text/", StringComparison.OrdinalIgnoreCase) || contentType.EndsWith("json", StringComparison.OrdinalIgnoreCase)
            || contentType.EndsWith("xml", StringComparison.OrdinalIgnoreCase));

    /// <summary>A fault of the disk belongs to one job. Thrown, it would reach whichever request happened to be in hand.</summary>
    private static ReplicationException? Attempt(Action work)
    {
        try
        {
            work();
            return null;
        }
        catch (Exception error) when (error is ReplicationException or IOException)
        {
            return ReplicationException.From(error);
        }
    }

    private void RunWaiting()
    {
        while (_underWay.Count < context.Windows.BlobFetches && _waiting.TryDequeue(out var job))
        {
            Run(job);
        }
    }

    private void Run(Job job)
    {
        var error = Attempt(() => AskForNext(job));
        if (error is not null || job.Blobs.Count == 0)
        {
            Finish(job, error);
        }
    }

    /// <summary>Passes over the blobs that need nothing, and leaves the job waiting for the first that does.</summary>
    private void AskForNext(Job job)
    {
        for (; job.Blobs.TryPeek(out var blob); job.Blobs.Dequeue())
        {
            if (_underWay.TryGetValue(blob.Digest, out var followers))
            {
                followers.Add(job);
                return;
            }

            var isHeld = StoreOf(job).LengthOf(blob.Digest) is not null;
            if (isHeld && (!demandProofs || _proven.Contains(blob.Digest) || Array.Exists(job.Own, own => own.Digest == blob.Digest)))
            {
                continue;
            }

            if (isHeld)
            {
                Prove(job, blob);
            }
            else
            {
                Download(job, blob);
            }

            _underWay.Add(blob.Digest, []);
            return;
        }
    }

    private void Prove(Job job, BlobReference blob)
    {
        var nonce = RandomNumberGenerator.GetBytes(BlobProof.NonceBytes);
        context.Blip.Ask(job.Channel.Request("proveAttachment").With("digest"u8, blob.Digest.Text).With("docID"u8, job.Id).WithBody(nonce), reply =>
        {
            // The content itself is as good a proof, and mends our copy if that is damaged.
            if ((reply.Error ?? reply.Fault) is not null || BlobProof.Of(context.Replica.Blobs, blob.Digest, nonce) is not { } expected)
            {
                Download(job, blob);
                return;
            }

            var isProven = CryptographicOperations.FixedTimeEquals(reply.Body.Span, Encoding.ASCII.GetBytes(expected));
            Settle(job, blob, isProven ? null : ReplicationException.Http(403, $"The proof of the blob {blob.Digest} is wrong."));
        });
    }

    private void Download(Job job, BlobReference blob)
    {
        var request = job.Channel.Request("getAttachment").With("digest"u8, blob.Digest.Text).With("docID"u8, job.Id).With("compress"u8, IsCompressible(blob.ContentType));
        var writer = StoreOf(job).Create();
        context.Blip.Ask(request, reply => Settle(job, blob, Store(reply, writer, blob.Digest)), writer);
    }

    /// <summary>Keeps the content that a reply brought. Gives null, or why it could not.</summary>
    public static ReplicationException? Store(BlipMessage reply, IBlobWriter writer, BlobDigest digest)
    {
        if (reply.Error is { } refusal)
        {
            return ReplicationException.Http(Faults.IsPassing(refusal) ? 503 : 400, $"Could not get the blob {digest}. {refusal.Message}");
        }

        try
        {
            _ = reply.Fault is { } fault ? throw fault : writer.Commit(digest);
            return null;
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.CorruptData))
        {
            return Faults.BadRequest($"The content sent for the blob {digest} does not have that digest.");
        }
        catch (Exception error) when (error is ReplicationException or IOException)
        {
            return ReplicationException.From(error);
        }
    }

    private void Settle(Job job, BlobReference blob, ReplicationException? error)
    {
        _underWay.Remove(blob.Digest, out var followers);
        if (error is null)
        {
            if (_proven.Count >= RememberedDigests)
            {
                _proven.Clear();
            }

            _proven.Add(blob.Digest);
            job.Blobs.Dequeue();
            Run(job);
        }
        else
        {
            Finish(job, error);
        }

        followers?.ForEach(_waiting.Enqueue);
        RunWaiting();
    }

    private void Finish(Job job, ReplicationException? error)
    {
        _parkedBytes -= job.Size;
        job.Done(error);
        if (job.Lease is { } lease)
        {
            context.Release(lease);
        }
    }

    private IBlobStore StoreOf(Job job) => job.Lease ?? context.Replica.Blobs;

    /// <summary>One revision's blobs, fetched in turn. <paramref name="Own"/> are those that need no proof.</summary>
    private sealed record Job(CollectionChannel Channel, string Id, Queue<BlobReference> Blobs, BlobReference[] Own, int Size, Action<ReplicationException?> Done)
    {
        public IBlobLease? Lease { get; init; }
    }
}
