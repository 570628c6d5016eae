namespace Replication.Core;

/// <summary>A collection's scope and name, both case-sensitive.</summary>
internal readonly record struct CollectionName
{
    public const string DefaultPart = "_default";

    private CollectionName(string scope, string name) => (Scope, Name) = (scope, name);

    public static CollectionName Default => new(DefaultPart, DefaultPart);

    public string Scope { get; }

    public string Name { get; }

    /// <summary>The protocol's spelling, which leaves out the default scope.</summary>
    public string ShortForm => Scope == DefaultPart ? Name : ToString();

    /// <exception cref="ReplicationException">A name breaks the naming rules.</exception>
    public static CollectionName Of(string scope, string name) => IsValid(scope, name)
        ? new CollectionName(scope, name)
        : throw new ReplicationException(
            DatabaseError.InvalidParameter,
            $"{Quoting.Quote($"{scope}.{name}")} is not a valid scope and collection name. Each has 1 to {Limits.NameLength} letters, digits, "
            + "'_', '-' or '%', and starts with neither '_' nor '%'.");

    /// <summary>Reads <c>scope.name</c>, or a bare name in the default scope.</summary>
    public static CollectionName Parse(string text)
    {
        var (scope, name) = Split(text);
        return Of(scope, name);
    }

    public static bool TryParse(string text, out CollectionName result)
    {
        var (scope, name) = Split(text);
        result = new CollectionName(scope, name);
        return IsValid(scope, name);
    }

    public override string ToString() => $"{Scope}.{Name}";

    private static (string Scope, string Name) Split(string text) =>
        text.IndexOf('.') is >= 0 and var dot ? (text[..dot], text[(dot + 1)..]) : (DefaultPart, text);

    private static bool IsValid(string scope, string name) =>
        scope == DefaultPart ? name == DefaultPart || IsValidPart(name) : IsValidPart(scope) && IsValidPart(name);

    private static bool IsValidPart(string part) =>
        part.Length is > 0 and <= Limits.NameLength && part[0] is not ('_' or '%')
        && part.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-' or '%');
}
