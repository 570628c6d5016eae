using Replication.Gateway;

namespace Replication.Xdcr;

/// <summary>All that the manage port serves to those who manage buckets and links.</summary>
internal static class XdcrApi
{
    public static ManageRoute[] RoutesOf(DatabaseRegistry registry, XdcrLinks links)
    {
        var (remotes, defaults) = (new RemoteClusterStore(registry.Settings), new LinkDefaults(registry.Settings));
        return
        [
            .. new PoolRoutes(remotes).All, .. BucketRoutes.All, .. UserRoutes.All, .. new RemoteClusterRoutes(remotes, links).All, .. new LinkCreation(remotes, defaults, links).All,
            .. new LinkRoutes(defaults, links).All, .. new LinkReports(remotes, links).All,
        ];
    }
}
