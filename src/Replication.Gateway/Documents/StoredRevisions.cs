using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>
/// <see cref="OldRevisions"/> on shared storage, where the next request may reach another node. Each body is a setting, written by
/// the commit that replaces it. One more setting for each commit lists them under the time at which they lapse.
/// </summary>
internal sealed class StoredRevisions(GatewayDatabase database)
{
    private const string BodyPrefix = "old/";
    private const string ListPrefix = "old-until/";
    private const int Batch = 500;

    /// <summary>The mutations that keep these. If their replacement fails, they keep what is still there, which does no harm.</summary>
    public static List<Mutation> Keep(IEnumerable<(DocumentRecord Document, Revision Replaced)> revisions, DateTimeOffset until)
    {
        var time = new byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(time, until.ToUnixTimeMilliseconds());
        List<SaveSetting> bodies = [.. revisions.Select(each => new SaveSetting(KeyOf(each.Document, each.Replaced.Id), (byte[])[.. time, .. KeptRows.EncodeBody(each.Replaced.Id, each.Replaced.Body)]))];
        return bodies.Count == 0 ? [] :
        [
            .. bodies,
            new SaveSetting($"{ListKeyOf(until)}/{Guid.NewGuid():N}", JsonSerializer.SerializeToUtf8Bytes([.. bodies.Select(body => body.Key)], SharedJson.Default.StringArray)),
        ];
    }

    public DocumentBody? Find(DocumentRecord document, RevisionId id)
    {
        using var view = database.Database.Read();
        return view.FindSetting(KeyOf(document, id))?.Value is { } value && BinaryPrimitives.ReadInt64BigEndian(value.Span) > DateTimeOffset.UtcNow.ToUnixTimeMilliseconds()
            ? KeptRows.DecodeBody(value[sizeof(long)..].ToArray())
            : null;
    }

    /// <summary>Deletes those that lapse before a time.</summary>
    public async Task SweepAsync(DateTimeOffset before)
    {
        while (Due(ListKeyOf(before)) is [_, ..] deletions)
        {
            if (Array.Find(await database.Database.Mailbox.CommitAsync(deletions, CancellationToken.None), result => result.Error is not null).Error is { } error)
            {
                throw error;
            }
        }
    }

    /// <summary>A document's number is never used again, so a purge leaves nothing that can be found. A revision's id can be long.</summary>
    private static string KeyOf(DocumentRecord document, RevisionId id) =>
        FormattableString.Invariant($"{BodyPrefix}{document.Number:x}/{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(id.Text)), 0, 16)}");

    private static string ListKeyOf(DateTimeOffset time) => FormattableString.Invariant($"{ListPrefix}{time.ToUnixTimeMilliseconds():x16}");

    private List<Mutation> Due(string end)
    {
        List<Mutation> deletions = [];
        using var view = database.Database.Read();
        foreach (var (key, list) in view.Settings(ListPrefix).TakeWhile(each => deletions.Count < Batch && string.CompareOrdinal(each.Key, end) < 0))
        {
            deletions.AddRange((JsonSerializer.Deserialize(list.Value.Span, SharedJson.Default.StringArray) ?? []).Append(key).Select(each => new SaveSetting(each, default)));
        }

        return deletions;
    }
}
