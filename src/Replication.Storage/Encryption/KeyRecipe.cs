namespace Replication.Storage;

/// <summary>What the header says in clear about a database's key.</summary>
/// <param name="Rounds">Rounds of PBKDF2-HMAC-SHA256 for a password, or zero for a key.</param>
/// <param name="Salt">Drawn anew at each change of key.</param>
/// <param name="Check">Derived like a key and used as none. It tells a wrong key from damage.</param>
internal sealed record KeyRecipe(int Rounds, byte[] Salt, byte[] Check)
{
    public const int FieldBytes = 32;

    /// <summary>A header that asks for more would keep an opening busy for minutes before it could be refused.</summary>
    public const int MaxRounds = 50_000_000;
}
