using System.Security.Cryptography;
using Replication.Gateway;

namespace Replication.Service;

/// <summary>How the administrator signs in.</summary>
/// <param name="Hash">That of the password; empty if nobody can.</param>
/// <param name="NewPassword">A password that was just made, and is neither saved nor shown yet.</param>
internal sealed record AdministratorLogin(string Hash, string? NewPassword = null)
{
    /// <summary>Leaves out letters and digits that look alike.</summary>
    private const string Alphabet = "abcdefghijkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789";

    public static async Task<AdministratorLogin> ChooseAsync(ServiceOptions options, ServerState state)
    {
        if (options.AdministratorPassword is { } given)
        {
            return new AdministratorLogin(await Passwords.HashAsync(given));
        }

        if ((options.MakesAdministratorPassword ? state.AdministratorHash : "") is { } hash)
        {
            return new AdministratorLogin(hash);
        }

        var password = RandomNumberGenerator.GetString(Alphabet, 24);
        return new AdministratorLogin(await Passwords.HashAsync(password), password);
    }
}
