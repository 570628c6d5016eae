namespace Replication.Gateway;

/// <summary>Who a request on the manage port is from.</summary>
/// <param name="Name">The name that was signed in under.</param>
/// <param name="Grants">The user's own roles, and those of the user's groups.</param>
internal sealed record ManageUser(string Name, RoleGrant[] Grants)
{
    public static ManageUser Administrator { get; } = new(Authentication.AdministratorName, [new(ManageRole.Administrator, [])]);

    /// <summary>Whether the password and the roles are still those of the login. A request that lasts asks from time to time.</summary>
    public Func<bool> IsCurrent { get; init; } = () => true;

    /// <summary>Whether the user has a right on a whole bucket; with null for the bucket, on the cluster or on anything in some bucket.</summary>
    public bool Has(Permission permission, string? bucket) => Has(permission, bucket is null ? [] : [bucket]);

    public bool Has(Permission permission, string bucket, string scope, string collection) => Has(permission, [bucket, scope, collection]);

    /// <exception cref="ManageException">The user lacks the right (403).</exception>
    public void Require(Permission permission, string? bucket = null)
    {
        if (!Has(permission, bucket))
        {
            throw ManageException.Forbidden(permission.NameFor(bucket));
        }
    }

    /// <inheritdoc cref="Require(Permission, string)"/>
    public void Require(Permission permission, string bucket, string scope, string collection)
    {
        if (!Has(permission, bucket, scope, collection))
        {
            throw ManageException.Forbidden(permission.NameFor($"{bucket}:{scope}:{collection}"));
        }
    }

    /// <summary>Anyone who can sign in may see that the cluster is there.</summary>
    private bool Has(Permission permission, string[] names) => permission == Permission.ReadPools || Array.Exists(Grants, grant => grant.Gives(permission, names));
}
