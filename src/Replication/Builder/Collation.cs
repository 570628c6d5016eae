using Replication.Querying;

namespace Replication.Builder;

/// <summary>How strings compare, for <see cref="Expression.Collate"/>. It never changes: each method gives a new one.</summary>
public sealed class Collation
{
    private readonly Options _options;

    private Collation(Options options) => _options = options;

    internal TextCollation Rules => TextCollation.Of(_options.IsUnicode, _options.IgnoresCase, _options.IgnoresAccents, _options.Locale);

    private Options OfUnicode => _options.IsUnicode ? _options : throw new InvalidOperationException("Only a Unicode collation has accents and a locale.");

    /// <summary>By code points.</summary>
    public static Collation ASCII() => new(new Options(IsUnicode: false));

    /// <summary>By Unicode's default order, whatever the current culture.</summary>
    public static Collation Unicode() => new(new Options(IsUnicode: true));

    /// <summary>Whether case counts for nothing. In an ASCII collation that is the case of A to Z alone.</summary>
    public Collation IgnoreCase(bool ignoreCase) => new(_options with { IgnoresCase = ignoreCase });

    /// <summary>Whether accents count for nothing.</summary>
    /// <exception cref="InvalidOperationException">It is not a Unicode collation.</exception>
    public Collation IgnoreAccents(bool ignoreAccents) => new(OfUnicode with { IgnoresAccents = ignoreAccents });

    /// <summary>By the order of a language, such as <c>sv</c> or <c>de-AT</c>, or of none.</summary>
    /// <exception cref="InvalidOperationException">It is not a Unicode collation.</exception>
    public Collation Locale(string? locale) => new(OfUnicode with { Locale = locale });

    private sealed record Options(bool IsUnicode, bool IgnoresCase = false, bool IgnoresAccents = false, string? Locale = null);
}
