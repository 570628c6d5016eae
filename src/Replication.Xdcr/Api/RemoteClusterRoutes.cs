using System.Text.Json;
using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>References to other clusters. Each is tried out before it is stored, and no reply holds a password or a key.</summary>
internal sealed class RemoteClusterRoutes(RemoteClusterStore remotes, XdcrLinks links)
{
    private const string References = "pools/default/remoteClusters";

    /// <summary>How long a listing waits for a cluster to show that it is there.</summary>
    private static readonly TimeSpan ProbeDeadline = TimeSpan.FromSeconds(5);

    public ManageRoute[] All =>
    [
        new("GET", References, Permission.ReadRemoteClusters, ListAsync),
        new("POST", References, Permission.ChangeRemoteClusters, request => SaveAsync(request, null)),
        new("POST", References + "/{name}", Permission.ChangeRemoteClusters, request => SaveAsync(request, Named(request))),
        new("DELETE", References + "/{name}", Permission.ChangeRemoteClusters, DeleteAsync),
    ];

    private static ManageException Refusal(string text, int status = 400) => ManageException.Bare(ManageException.Whole, text, status);

    private static ManageException Unknown(string name) => Refusal($"unknown remote cluster : refName - {Quoting.Plain(name)}", 404);

    private static async Task<string> SignInAsync(RemoteCluster remote, CancellationToken cancellationToken)
    {
        try
        {
            return await RemoteChecks.ReadUuidAsync(remote, cancellationToken);
        }
        catch (ReplicationException error)
        {
            throw Refusal(!RemoteChecks.IsRefusedLogin(error) ? error.Message
                : $"Authentication failed. {error.Message}{(remote.Login.Username is null ? " A client certificate alone signs nobody in there: give a user name and a password too." : "")}");
        }
    }

    /// <summary>All references once this one is among them.</summary>
    private static List<RemoteCluster> With(List<RemoteCluster> all, RemoteCluster remote, RemoteCluster? before)
    {
        if (before is not null && all.RemoveAll(each => each.Uuid == before.Uuid) == 0)
        {
            throw Unknown(before.Name);
        }

        return all.Exists(each => each.Name == remote.Name) ? throw Refusal("Duplicate cluster names are not allowed")
            : all.Find(each => each.Uuid == remote.Uuid) is { } twin ? throw Refusal($"Cluster reference to the same cluster already exists under the name {Quoting.Quote(twin.Name)}")
            : before is not null && before.Uuid != remote.Uuid ? throw Refusal("The new hostname points to a different remote cluster, which is not allowed")
            : [.. all, remote];
    }

    private static void Write(Utf8JsonWriter writer, RemoteCluster remote, string status, string? error = null) => writer.WriteObject(null, json =>
    {
        var uri = $"/{References}/{Uri.EscapeDataString(remote.Name)}";
        json.WriteString("name", remote.Name);
        json.WriteString("uuid", remote.Uuid);
        json.WriteString("hostname", remote.Hostname);
        json.WriteString("username", remote.Login.Username ?? "");
        json.WriteString("secureType", remote.SecureType);
        json.WriteBoolean("deleted", false);
        json.WriteString("uri", uri);
        json.WriteString("validateURI", $"{uri}?just_validate=1");
        json.WriteString("connectivityStatus", status);
        json.WriteStrings("connectivityErrors", error is null ? [] : [error]);
        json.WriteFlag("demandEncryption", remote.SecureType != RemoteCluster.Plain);
        foreach (var (name, text) in (ReadOnlySpan<(string, string?)>)
            [("encryptionType", remote.SecureType == RemoteCluster.Plain ? null : remote.SecureType), ("certificate", PublicPart(remote.Certificate)), ("clientCertificate", PublicPart(remote.Login.ClientCertificate))])
        {
            if (text is not null)
            {
                json.WriteString(name, text);
            }
        }

        if (remote.Staged is { } staged)
        {
            json.WriteObject("stage", stage => stage.WriteString("username", staged.Username ?? ""));
        }
    });

    /// <summary>A PEM file may hold a key beside its certificates.</summary>
    private static string? PublicPart(string? pem) =>
        pem is null ? null : string.Concat(RemoteLogin.Pem("The certificate", pem).ReadCertificates().Select(certificate => certificate.ExportCertificatePem() + "\n"));

    private RemoteCluster Named(GatewayRequest request) => remotes.List().Find(remote => remote.Name == request.Arguments[0]) ?? throw Unknown(request.Arguments[0]);

    private async Task ListAsync(GatewayRequest request)
    {
        var probed = await Task.WhenAll(remotes.List().Select(remote => ProbeAsync(remote, request.Context.RequestAborted)));
        await request.ReplyAsync(200, writer => writer.WriteList(null, probed, (list, each) => Write(list, each.Remote, each.Status, each.Error)));
    }

    private async Task<(RemoteCluster Remote, string Status, string? Error)> ProbeAsync(RemoteCluster remote, CancellationToken cancellationToken)
    {
        try
        {
            var uuid = await RemoteChecks.ReadUuidAsync(remote, cancellationToken, ProbeDeadline);
            return uuid == remote.Uuid ? (remote, "RC_OK", null) : (remote, "RC_DEGRADED", $"{remote.Address} is now another cluster, with the uuid {uuid}.");
        }
        catch (ReplicationException error) when (RemoteChecks.IsRefusedLogin(error))
        {
            return await remotes.FindAsync(remote.Uuid, cancellationToken) is { } now && now.Login != remote.Login ? (now, "RC_OK", null) : (remote, "RC_AUTH_ERROR", error.Message);
        }
        catch (ReplicationException error)
        {
            return (remote, "RC_ERROR", error.Message);
        }
    }

    private async Task SaveAsync(GatewayRequest request, RemoteCluster? before)
    {
        var form = await ManageForm.ReadAsync(request);
        var isTrial = form.Flag("just_validate") == true;
        if (before is not null && form.Flag("stage") == true)
        {
            await StageAsync(request, form, before, isTrial);
            return;
        }

        var remote = RemoteClusterForm.Read(form, before?.Name);
        form.Finish(isWrapped: false);
        remote = remote with { Uuid = await SignInAsync(remote, request.Context.RequestAborted), Staged = before?.Staged is { } staged && staged != remote.Login && remote.UsesTls == before.UsesTls ? staged : null };
        With(remotes.List(), remote, before);
        await (isTrial ? Task.CompletedTask : remotes.ChangeAsync(all => With(all, remote, before)));
        await request.ReplyAsync(200, writer => Write(writer, remote, "RC_OK"));
    }

    /// <summary>Staged credentials cannot be tried out, since they are for after the other cluster has changed its own.</summary>
    private async Task StageAsync(GatewayRequest request, ManageForm form, RemoteCluster remote, bool isTrial)
    {
        var staged = RemoteClusterForm.ReadLogin(form, remote.UsesTls);
        if (form.Text("name") is { } name && name != remote.Name)
        {
            form.Refuse("name", "Staging credentials cannot rename a reference");
        }

        form.Finish(isWrapped: false);
        await (isTrial ? Task.CompletedTask
            : remotes.ChangeAsync(all => all.Find(each => each.Uuid == remote.Uuid) is { } now ? With(all, now with { Staged = staged }, now) : throw Unknown(remote.Name)));
        await request.ReplyAsync(200, writer => Write(writer, remote with { Staged = staged }, "RC_INIT"));
    }

    private async Task DeleteAsync(GatewayRequest request)
    {
        var remote = Named(request);
        if (InUse() is null)
        {
            await remotes.ChangeAsync(all => all.Where(each => each.Uuid != remote.Uuid));
        }

        // A link may have been created meanwhile. Its creation looks again too, so one of the two sees the other.
        if (InUse() is { } refusal)
        {
            await remotes.ChangeAsync(all => all.Exists(each => each.Uuid == remote.Uuid || each.Name == remote.Name) ? all : [.. all, remote]);
            throw refusal;
        }

        await request.ReplyAsync(200, writer => writer.WriteStringValue("ok"));

        ManageException? InUse() => links.List().Where(link => link.RemoteUuid == remote.Uuid).Select(link => link.Id).ToList() is [_, ..] ids
            ? Refusal($"Cannot delete remote cluster {Quoting.Quote(remote.Name)} since it is referenced by replications {string.Join(", ", ids)}")
            : null;
    }
}
