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
internal sealed record Session(string User, Guid Epoch, DateTimeOffset Expires, TimeSpan Life)
{
    /// <summary>Whether its first use ends it.</summary>
    public bool IsOneTime { get; set; }

    /// <summary>For a one-time token, the key of the session that asked for it. Logging out ends both.</summary>
    public string? Parent { get; set; }
}

/// <summary>One database's sessions. Each is stored under the hash of its id, so a copy of the folder signs nobody in.</summary>
internal sealed class SessionStore(GatewayDatabase database)
{
    private const string Prefix = "session/";

    /// <summary>Use renews a session once this share of its life has passed, so most requests write nothing.</summary>
    private const double RenewalShare = 0.1;

    private DateTimeOffset Now => database.Accounts.Time.GetUtcNow();

    public static string KeyOf(string id) => Prefix + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(id)));

    /// <summary>Whether the session on which a login rests, if it rests on one, is still there.</summary>
    public static bool Stands(DatabaseView view, string? key) => key is null || view.FindSetting(key) is not null;

    /// <summary>Null unless the session is still good.</summary>
    public Session? Find(string id) => Read(id).Session;

    /// <summary>Spends a one-time session, or renews another if that is due. Null unless the session was still good.</summary>
    public async Task<(Session Session, bool IsRenewed)?> UseAsync(string id)
    {
        var (session, version) = Read(id);
        if (session is null)
        {
            return null;
        }

        if (session.IsOneTime)
        {
            return await ReplaceAsync(id, version, []) switch
            {
                null => (session, false),
                var error => error.Is(DatabaseError.Conflict) ? null : throw error,
            };
        }

        // A renewal that fails, as on a full disk, leaves the session as good as it was.
        var renewed = session with { Expires = Now + session.Life };
        return renewed.Expires - session.Expires > session.Life * RenewalShare && await ReplaceAsync(id, version, Encode(renewed)) is null ? (renewed, true) : (session, false);
    }

    public async Task<(string Id, Session Session)> CreateAsync(Login login, TimeSpan life, bool isOneTime = false)
    {
        var (id, session) = (RandomNumberGenerator.GetHexString(40, lowercase: true), new Session(login.User, login.Epoch, Now + life, life) { IsOneTime = isOneTime, Parent = isOneTime ? login.SessionKey : null });
        await database.CommitAsync(new SaveSetting(KeyOf(id), Encode(session)));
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

    private static byte[] Encode(Session session) => JsonSerializer.SerializeToUtf8Bytes(session, StoredJson.Default.Session);

    private static Session? Decode(Setting? setting) => setting is null ? null : JsonSerializer.Deserialize(setting.Value.Span, StoredJson.Default.Session);

    private bool IsGood(DatabaseView view, Session session, DateTimeOffset now) =>
        session.Expires > now && Stands(view, session.Parent) && database.Accounts.Honours(view, new Login(session.User, session.Epoch));

    private (Session? Session, long Version) Read(string id)
    {
        using var view = database.Database.Read();
        var setting = view.FindSetting(KeyOf(id));
        return (Decode(setting) is { } session && IsGood(view, session, Now) ? session : null, setting?.Version ?? 0);
    }

    /// <summary>The version lets only one of several racing uses through, and keeps a renewal from reviving a deleted session.</summary>
    private async Task<ReplicationException?> ReplaceAsync(string id, long version, byte[] value) =>
        (await database.Database.Mailbox.CommitAsync([new SaveSetting(KeyOf(id), value) { ExpectedVersion = version }], CancellationToken.None))[0].Error;
}
