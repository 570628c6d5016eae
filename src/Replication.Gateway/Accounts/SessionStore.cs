using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>A login that a cookie stands for.</summary>
/// <param name="User">Whose it is.</param>
/// <param name="Epoch">The user's epoch when it began.</param>
/// <param name="Expires">When it ends, unless it is used before.</param>
/// <param name="Life">How long each use keeps it alive.</param>
internal sealed record Session(string User, Guid Epoch, DateTimeOffset Expires, TimeSpan Life);

/// <summary>One database's sessions. Each is stored under the hash of its id, so a copy of the folder signs nobody in.</summary>
internal sealed class SessionStore(GatewayDatabase database)
{
    private const string Prefix = "session/";

    public static string KeyOf(string id) => Prefix + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(id)));

    /// <summary>Null unless the session is still good.</summary>
    public Session? Find(DatabaseView view, string id) =>
        Decode(view.FindSetting(KeyOf(id))) is { } session && IsGood(view, session, DateTimeOffset.UtcNow) ? session : null;

    public async Task<(string Id, Session Session)> CreateAsync(string user, Profile profile, TimeSpan life)
    {
        var (id, session) = (RandomNumberGenerator.GetHexString(40, lowercase: true), new Session(user, profile.Epoch, DateTimeOffset.UtcNow + life, life));
        await database.CommitAsync(new SaveSetting(KeyOf(id), JsonSerializer.SerializeToUtf8Bytes(session, StoredJson.Default.Session)));
        return (id, session);
    }

    /// <summary>Ends a session, and the connections that were opened with it.</summary>
    public Task DeleteAsync(string id, Session session) => database.CommitAsync(new SaveSetting(KeyOf(id), default) { Concerns = session.User });

    /// <summary>Forgets the sessions that can no longer be used.</summary>
    public async Task SweepAsync(DateTimeOffset now)
    {
        List<Mutation> deletions;
        using (var view = database.Database.Read())
        {
            deletions =
            [
                .. view.Settings(Prefix)
                    .Where(each => Decode(each.Setting) is { } session && !IsGood(view, session, now))
                    .Select(each => new SaveSetting(each.Key, default) { ExpectedVersion = each.Setting.Version }),
            ];
        }

        foreach (var batch in deletions.Chunk(1000))
        {
            await database.Database.Mailbox.CommitAsync(batch, CancellationToken.None);
        }
    }

    private static Session? Decode(Setting? setting) => setting is null ? null : JsonSerializer.Deserialize(setting.Value.Span, StoredJson.Default.Session);

    private bool IsGood(DatabaseView view, Session session, DateTimeOffset now) =>
        session.Expires > now && database.Accounts.Find(view, session.User) is { Disabled: false } user && user.Epoch == session.Epoch;
}
