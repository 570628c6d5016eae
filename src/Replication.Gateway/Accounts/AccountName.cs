using System.Text;

namespace Replication.Gateway;

/// <summary>The rules for the names of users and roles, and for email addresses.</summary>
internal static class AccountName
{
    private const int Bytes = 239;

    public static bool IsValid(string name) =>
        Encoding.UTF8.GetByteCount(name) <= Bytes && Limits.FitsAsName(name) && !name.AsSpan().ContainsAny(":,/`")
        && name.EnumerateRunes().Any(rune => Rune.IsLetter(rune) || Rune.IsNumber(rune));

    /// <summary>Whether it can name a user who signs in, which GUEST does not.</summary>
    public static bool CanSignIn(string name) => name != Principal.Guest && IsValid(name);

    public static string Checked(string name) => IsValid(name) ? name
        : throw HttpError.BadRequest($"{Quoting.Quote(name)} cannot name a user or a role. A name has up to {Bytes} bytes, a letter or a digit, and none of / : , and `.");

    public static bool IsEmail(string text) => text.Split('@') is [{ Length: > 0 }, { Length: > 0 }];
}
