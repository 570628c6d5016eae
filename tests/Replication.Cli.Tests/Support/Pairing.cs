namespace Replication.Cli.Tests;

/// <summary>The command through which we meet the real engine.</summary>
public enum Role
{
    Serve,
    Listen,
    Sync,
}

/// <summary>Our folder <c>demo</c> and a database of the real engine. Between syncs both are closed, and can be edited.</summary>
public abstract class Pairing : Workspace
{
    private Proxy? _proxy;

    internal Proxy Proxy => _proxy ??= Own(new Proxy());

    internal Folder Ours => FolderOf("demo");

    internal RealPeer Theirs => new(this, "real");

    /// <summary>Named to both sides, if any.</summary>
    internal string? Collections { get; set; }

    /// <summary>Syncs in the directions that are asked for, whichever side connects, and gives the revisions that each side took.</summary>
    internal async Task<(int ByUs, int ByThem)> MeetAsync(Role role, bool toUs = true, bool toThem = true)
    {
        var (push, pull) = role == Role.Sync ? (toThem, toUs) : (toUs, toThem);
        var outcome = await RunActiveAsync(role, push && pull ? [] : [push ? "--push" : "--pull"]);
        var (pushed, pulled) = outcome.Expect(0).Moved;

        // The real engine reports each conflict as an error of that document, even one that it goes on to resolve.
        Assert.All(outcome.Json["doc_errors"]?.AsArray() ?? [], error => Assert.Contains("conflict", error!.ToJsonString(), StringComparison.OrdinalIgnoreCase));
        return role == Role.Sync ? (pulled, pushed) : (pushed, pulled);
    }

    internal async Task<Outcome> RunActiveAsync(Role role, params string[] options)
    {
        string[] collections = Collections is null ? [] : ["--collections", Collections];
        Proxy.Target = await (role switch
        {
            Role.Serve => ServeAsync(collections),
            Role.Listen => ListenAsync("demo", collections),
            _ => Theirs.ListenAsync(collections),
        });
        string[] call = [Proxy.Url, .. collections, .. options];
        var outcome = await (role == Role.Sync ? Start(["sync", "demo", .. call, "--json"]) : Theirs.Start("sync", call)).EndAsync();
        await Proxy.DrainAsync();
        (await Proxy.StopTargetAsync()).Expect(0);
        return outcome;
    }
}
