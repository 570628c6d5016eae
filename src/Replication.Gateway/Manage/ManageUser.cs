namespace Replication.Gateway;

/// <summary>Who a request on the manage port is from.</summary>
/// <param name="Name">The name that was signed in under.</param>
/// <param name="Has">Whether the user has a right on a bucket; with null for the bucket, on the cluster or on at least one bucket.</param>
internal sealed record ManageUser(string Name, Func<Permission, string?, bool> Has)
{
    public static ManageUser Administrator { get; } = new(Authentication.AdministratorName, (_, _) => true);

    /// <exception cref="ManageException">The user lacks the right (403).</exception>
    public void Require(Permission permission, string? bucket = null)
    {
        if (!Has(permission, bucket))
        {
            throw ManageException.Forbidden(permission.NameFor(bucket));
        }
    }
}
