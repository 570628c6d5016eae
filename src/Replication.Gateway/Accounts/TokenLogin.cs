using Replication.Rows;

namespace Replication.Gateway;

/// <summary>Signs in the bearers of tokens, and keeps their accounts in step with their claims.</summary>
internal static class TokenLogin
{
    /// <exception cref="ReplicationException">The token is not good (401), or its issuer cannot be reached (503).</exception>
    public static async Task<Login> SignInAsync(GatewayDatabase database, string bearer)
    {
        var token = TokenIssuer.Parse(bearer);
        var issuer = AuthSettings.Of(database).Issuers.FirstOrDefault(each => each.IsAddressedBy(token)) ?? throw TokenIssuer.Refuse("no provider has its issuer and audience");
        return await AdmitAsync(database, issuer, await issuer.VerifyAsync(token, database.Accounts.Time));
    }

    /// <summary>Writes only if the token says something new.</summary>
    /// <exception cref="ReplicationException">The user is disabled, or is unknown and may not register (401).</exception>
    public static async Task<Login> AdmitAsync(GatewayDatabase database, TokenIssuer issuer, TokenIdentity identity)
    {
        var collection = AccountReport.NumberOf(database, CollectionName.Default);
        var grants = Profile.InOrder([.. identity.Roles.Select(Grant.Role), .. identity.Channels.Select(channel => new Grant(collection, channel))]);
        var newcomer = new Profile();
        var before = await database.Accounts.UpdateAsync(identity.User, stored =>
            (stored ?? (issuer.Registers ? newcomer : null)) is not { Disabled: false } profile ? throw TokenIssuer.Refuse("its user is unknown or disabled") : profile with
            {
                Email = identity.Email ?? profile.Email,
                TokenIssuer = issuer.Issuer,
                TokenGrants = grants,
                TokenUpdated = grants.SequenceEqual(profile.TokenGrants ?? []) ? profile.TokenUpdated : database.Accounts.Time.GetUtcNow(),
            });
        return new Login(identity.User, (before ?? newcomer).Epoch);
    }

    /// <summary>Takes away what was granted by issuers that the settings no longer name, and ends their users' logins.</summary>
    public static async Task ForgetRemovedIssuersAsync(GatewayDatabase database)
    {
        var trusted = AuthSettings.Of(database).Issuers.Select(issuer => issuer.Issuer).ToHashSet();
        List<string> names;
        using (var view = database.Database.Read())
        {
            names = [.. view.Principals().Where(principal => IsOrphan(Profile.Of(principal))).Select(principal => principal.Name)];
        }

        foreach (var batch in names.Chunk(500))
        {
            await Task.WhenAll(batch.Select(name => database.Accounts.UpdateAsync(
                name, stored => IsOrphan(stored) ? stored! with { TokenIssuer = null, TokenGrants = null, TokenUpdated = null, Epoch = Guid.NewGuid() } : stored)));
        }

        bool IsOrphan(Profile? profile) => profile?.TokenIssuer is { } issuer && !trusted.Contains(issuer);
    }
}
