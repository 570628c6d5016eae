using System.Text;

namespace Replication.Gateway.Tests.Feeds;

/// <summary>Writes documents and accounts in process, where that is faster than REST or goes beyond it.</summary>
public abstract class FeedTest : GatewayTest
{
    protected int Number => Served.Setup.Keyspaces[0].Number;

    private protected DocumentRecord? Stored(string id)
    {
        using var view = Served.Database.Read();
        return view.FindDocument(Number, id);
    }

    /// <summary>A child of whatever is current when it is written.</summary>
    private protected AddRevision Edit(string id, string json, bool deleted = false) =>
        new(Number, id, (current, _) => Revision.ChildOf(current is null ? [] : [current.Tree.Current], Body(json), deleted), MayBranch: false);

    /// <summary>A revision with the given history, newest first.</summary>
    private protected AddRevision Branch(string id, string json, bool deleted, params string[] history) =>
        new(Number, id, (_, _) => new Revision(RevisionId.Parse(history[0]), [.. history.Skip(1).Select(RevisionId.Parse)], deleted, Body(json)), MayBranch: true);

    private protected async Task<DocumentRecord?> WriteAsync(params DocumentEdit[] edits)
    {
        var results = await Served.Writer.WriteAsync(Caller.Administrator, edits);
        Assert.All(results, result => Assert.Null(result.Error));
        return results[^1].Document;
    }

    /// <summary>Saves an account with these channels and prefixed roles.</summary>
    protected Task GiveAsync(string account, params string[] gifts) => Served.Accounts.UpdateAsync(account, stored => (stored ?? new Profile()) with
    {
        AdminGrants = [.. gifts.Select(gift => gift.Contains(':') ? Grant.Role(Principal.WithoutPrefix(gift)) : new Grant(Number, gift))],
    });

    private protected Caller CallerOf(string user) => new(Served.Accounts, user, _ => true);

    protected Task SetFunctionAsync(string source) => Served.ConfigureAsync(_ => new DatabaseConfig(new() { ["sync"] = source }));

    protected async Task ResyncAsync(string query = "online=true", string? body = null)
    {
        await AdminAsync($"POST /db/_resync?{query}", body);
        await Served.Resync.Ended.WaitAsync(Deadline);
    }

    /// <summary>A feed's rows as ids, each with the marks that it has.</summary>
    protected async Task<string> ChangesAsync(string? who, string query) =>
        string.Join(' ', (await SendAsync(who, $"GET /db/_changes?{query}")).Json["results"]!.AsArray().Select(row =>
            string.Join('+', ((string[])["deleted", "revoked", "removed"]).Where(mark => row![mark] is not null).Prepend((string)row!["id"]!))));

    private static DocumentBody Body(string json) => DocumentBody.Parse(Encoding.UTF8.GetBytes(json));
}
