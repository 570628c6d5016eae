using System.Globalization;
using System.Text;

namespace Replication.Querying;

/// <summary>How strings compare. All but those that come from the system are the same on every machine, so their keys can be stored.</summary>
internal sealed record TextCollation
{
    private readonly UnicodeWeights? _weights;
    private readonly CompareInfo? _rules;

    private TextCollation(bool isUnicode, bool ignoresCase, bool ignoresAccents, string? locale)
    {
        (IsUnicode, IgnoresCase, IgnoresAccents, Locale) = (isUnicode, ignoresCase, ignoresAccents, locale);
        (IsBinary, _weights) = (!isUnicode && !ignoresCase, isUnicode ? UnicodeWeights.Of(locale ?? "") : null);
        _rules = locale is null || _weights is not null ? null : RulesOf(locale);
    }

    /// <summary>By code points.</summary>
    public static TextCollation Binary { get; } = new(false, false, false, null);

    public bool IsBinary { get; }

    public bool IsUnicode { get; }

    /// <summary>Without <see cref="IsUnicode"/>, only the case of ASCII letters.</summary>
    public bool IgnoresCase { get; }

    public bool IgnoresAccents { get; }

    public string? Locale { get; }

    /// <summary>Whether it is of a locale that is not built in, and so follows the system's ICU.</summary>
    public bool IsOfSystem => _rules is not null;

    private CompareOptions Options => (IgnoresCase ? CompareOptions.IgnoreCase : 0) | (IgnoresAccents ? CompareOptions.IgnoreNonSpace : 0);

    /// <summary>As in Couchbase Lite, accents and the locale count only in a Unicode collation.</summary>
    /// <exception cref="ReplicationException">This process has no rules for the locale.</exception>
    public static TextCollation Of(bool isUnicode, bool ignoresCase, bool ignoresAccents, string? locale = null) =>
        new(isUnicode, ignoresCase, isUnicode && ignoresAccents, isUnicode && locale is { Length: > 0 } ? locale.Replace('-', '_') : null);

    public int Compare(ReadOnlySpan<byte> left, ReadOnlySpan<byte> right)
    {
        if (IsBinary)
        {
            return left.SequenceCompareTo(right);
        }

        var keys = new ByteBuffer();
        AddKey(keys, left);
        var split = keys.Length;
        AddKey(keys, right);
        return keys.Written[..split].SequenceCompareTo(keys.Written[split..]);
    }

    /// <summary>Adds bytes that sort as the text does, and of which none is zero. Unless it is Unicode, a prefix's key is a prefix.</summary>
    public void AddKey(ByteBuffer key, ReadOnlySpan<byte> text)
    {
        if (_rules is not null)
        {
            foreach (var part in _rules.GetSortKey(Encoding.UTF8.GetString(text), Options).KeyData)
            {
                key.Add([(byte)((part >> 4) + 1), (byte)((part & 15) + 1)]);
            }
        }
        else if (_weights is not null)
        {
            _weights.AddKey(key, text, IgnoresCase, IgnoresAccents);
        }
        else
        {
            // UTF-8 has no byte above 0xF4, so there is room to move each up by one.
            var target = key.Take(text.Length);
            for (var i = 0; i < text.Length; i++)
            {
                target[i] = (byte)(text[i] + (IgnoresCase && text[i] is >= (byte)'A' and <= (byte)'Z' ? 'a' - 'A' + 1 : 1));
            }
        }
    }

    /// <summary>A positive number that characters share if they compare as equal, or zero for one that is ignored.</summary>
    public long Fold(Rune character, ByteBuffer scratch)
    {
        if (!IsUnicode)
        {
            return 1 + (IgnoresCase && character.IsAscii ? Rune.ToLowerInvariant(character) : character).Value;
        }

        Span<byte> text = stackalloc byte[4];
        scratch.Length = 0;
        AddKey(scratch, []);
        var empty = scratch.Length;
        AddKey(scratch, text[..character.EncodeToUtf8(text)]);
        var hash = 0xCBF29CE484222325;
        foreach (var part in scratch.Written[empty..])
        {
            hash = (hash ^ part) * 0x100000001B3;
        }

        return scratch.Length == 2 * empty ? 0 : (long)(hash >> 1) | 1;
    }

    public override string ToString() =>
        $"({(IsUnicode ? "UNICODE" : "NOUNICODE")}{(Locale is null ? "" : ":" + SqlText.Name(Locale))}{(IgnoresCase ? " NOCASE" : "")}{(IgnoresAccents ? " NODIAC" : "")})";

    private static CompareInfo RulesOf(string locale)
    {
        // Without ICU a culture may be made all the same, and then compares by code points.
        if (CultureInfo.InvariantCulture.CompareInfo.Compare("a", "B") > 0)
        {
            throw QueryErrors.Invalid($"Collating for the locale {Quoting.Quote(locale)} needs ICU, and this process runs in globalization-invariant mode. Use a locale that is built in, or none.");
        }

        try
        {
            return CultureInfo.GetCultureInfo(locale.Replace('_', '-'), predefinedOnly: true).CompareInfo;
        }
        catch (CultureNotFoundException)
        {
            throw QueryErrors.Invalid($"There is no locale {Quoting.Quote(locale)} to collate by.");
        }
    }
}
