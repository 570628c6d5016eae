using Replication.Connections;
using Replication.Protocol;
using Replication.Rows;

namespace Replication.Blobs;

/// <summary>
/// Gets some documents' blobs from any kind of remote. Each gives content only while it is sending a revision that names it, under
/// the user's access. So this pulls those documents again, asks for the content, and stores nothing else.
/// </summary>
internal sealed class BlobErrand(Errand errand, CollectionChannel channel, IBlobStore store, DeferredBlob[] blobs, int hops)
{
    private readonly ILookup<string, BlobDigest> _wanted = blobs.ToLookup(blob => blob.Id, blob => blob.Digest);
    private readonly HashSet<string> _owed = [];

    /// <summary>Gives how many blobs it stored. Those that the remote does not give are passed over.</summary>
    public async Task<int> RunAsync()
    {
        var ids = JsonText.Write(writer =>
        {
            writer.WriteStartObject();
            writer.WritePropertyName("docIDs");
            writer.WriteRawValue(MessageJson.WriteList([.. _wanted], 40, static (list, document) => list.WriteStringValue(document.Key)).Span);
            writer.WriteEndObject();
        });
        (await errand.AskAsync(channel.Request("subChanges").With("versioning"u8, errand.Dialect.Versioning).WithBody(ids)).ConfigureAwait(false)).OrThrow($"look into {channel.Name}");
        var fetched = 0;
        for (var hasEnded = false; !hasEnded || _owed.Count > 0;)
        {
            var request = await errand.NextRequestAsync().ConfigureAwait(false);
            var (profile, id) = (request.Properties.Text("Profile"u8), request.Properties.Text("id"u8) ?? "");
            if (profile == "changes")
            {
                var rows = ChangeRow.Read(request);
                hasEnded |= rows.Count == 0;
                errand.Reply(request, ChangeRow.Reply([.. rows.Select(row => row is { IsDeleted: false, EndsAccess: false } && _wanted.Contains(row.Id) && _owed.Add(row.Id) ? [] : (string[]?)null)]));
                continue;
            }

            foreach (var digest in _owed.Remove(id) && profile == "rev" ? _wanted[id] : [])
            {
                fetched += store.LengthOf(digest) is null && await DownloadAsync(id, digest).ConfigureAwait(false) ? 1 : 0;
            }

            errand.Reply(request);
        }

        return fetched;
    }

    private Task<bool> DownloadAsync(string id, BlobDigest digest)
    {
        var writer = store.Create();
        return errand.AskAsync(
            channel.Request("getAttachment").With("digest"u8, digest.Text).With("docID"u8, id).With("hops"u8, hops),
            reply => reply.Error is { } refusal && !Faults.IsPassing(refusal) ? false : BlobFetcher.Store(reply, writer, digest) is { } error ? throw error : true,
            writer);
    }
}
