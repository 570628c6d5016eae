using Replication.Rows;

namespace Replication.Gateway;

/// <summary>
/// Who a request or a connection acts as. It is held against each view that it is used in, so a change of access, or the end of
/// the login, takes effect with the commit that makes it.
/// </summary>
internal sealed class Caller
{
    private readonly AccountStore? _accounts;
    private readonly Func<DatabaseView, bool> _isSignedIn;
    private volatile UserAccess? _access;

    /// <param name="accounts">The database's accounts.</param>
    /// <param name="name">The user.</param>
    /// <param name="isSignedIn">Whether the login still holds. It is asked again whenever the user's row has changed.</param>
    public Caller(AccountStore? accounts, string? name, Func<DatabaseView, bool> isSignedIn) => (_accounts, Name, _isSignedIn) = (accounts, name, isSignedIn);

    public static Caller Administrator { get; } = new(null, null, _ => true);

    /// <summary>Null for the administrator.</summary>
    public string? Name { get; }

    public bool IsAdministrator => Name is null;

    /// <exception cref="ReplicationException">The login has ended (401).</exception>
    public UserAccess AccessIn(IDatabaseView view)
    {
        if (_accounts is null || Name is null)
        {
            return UserAccess.Everything;
        }

        return _access is { } known && known.IsCurrentIn(view) ? known
            : _access = _isSignedIn((DatabaseView)view) ? _accounts.AccessOf(view, Name)
            : throw HttpError.Unauthorized("The login has ended: its user was changed, disabled or deleted, or its session was closed.");
    }
}
