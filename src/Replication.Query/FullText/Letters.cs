using System.Collections.Frozen;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace Replication.Querying;

/// <summary>
/// What a word is, and how its letters are folded. Stored terms follow from this, so nothing here may depend on the culture or on
/// the system's ICU, and a change to it changes the format of full-text indexes.
/// </summary>
internal static class Letters
{
    /// <summary>Each is a small letter, and then its forms with accents.</summary>
    private static readonly string[] Families =
    [
        "aàáâãäåāăąǎǟǡǻȁȃȧḁạảấầẩẫậắằẳẵặ", "bḃḅḇ", "cçćĉċčḉ", "dďḋḍḏḑḓ", "eèéêëēĕėęěȅȇȩḕḗḙḛḝẹẻẽếềểễệ", "fḟ", "gĝğġģǧǵḡ", "hĥȟḣḥḧḩḫẖ",
        "iìíîïĩīĭįǐȉȋḭḯỉịı", "jĵǰ", "kķǩḱḳḵ", "lĺļľḷḹḻḽ", "mḿṁṃ", "nñńņňǹṅṇṉṋ", "oòóôõöōŏőơǒǫǭȍȏȫȭȯȱṍṏṑṓọỏốồổỗộớờởỡợ", "pṕṗ", "rŕŗřȑȓṙṛṝṟ",
        "sśŝşšșṡṣṥṧṩẛ", "tţťțṫṭṯṱẗ", "uùúûüũūŭůűųưǔǖǘǚǜȕȗṳṵṷṹṻụủứừửữự", "vṽṿ", "wŵẁẃẅẇẉẘ", "xẋẍ", "yýÿŷȳẏẙỳỵỷỹ", "zźżžẑẓẕ", "æǣǽ", "øǿ", "ʒǯ",
        "αά", "εέ", "ηή", "ιΐίϊ", "οό", "υΰϋύ", "ωώ", "её",
    ];

    private static readonly FrozenDictionary<int, int> Unaccented =
        Families.SelectMany(family => family.Skip(1), (family, letter) => KeyValuePair.Create<int, int>(letter, family[0])).ToFrozenDictionary();

    /// <summary>Finds the first word at or after <paramref name="end"/>, and moves that past it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool NextWord(ReadOnlySpan<byte> text, out int start, ref int end)
    {
        var at = end;
        for (start = -1; at < text.Length;)
        {
            var length = 1;
            var isInWord = text[at] < 0x80 ? char.IsAsciiLetterOrDigit((char)text[at]) : IsInWord(text[at..], start >= 0, out length);
            if (!isInWord && start >= 0)
            {
                break;
            }

            start = isInWord && start < 0 ? at : start;
            at += length;
        }

        end = at;
        return start >= 0;
    }

    /// <summary>A word in small letters, cut off at <see cref="Limits.FullTextWordLength"/>.</summary>
    public static string Fold(ReadOnlySpan<byte> word, bool dropsAccents, bool isTurkish)
    {
        Span<char> folded = stackalloc char[Limits.FullTextWordLength + 1];
        var length = 0;
        while (!word.IsEmpty && length < Limits.FullTextWordLength)
        {
            Rune.DecodeFromUtf8(word, out var letter, out var used);
            word = word[used..];
            var code = isTurkish && letter.Value == 'I' ? 'ı' : Lower(letter);
            if (!dropsAccents || code is < 0x300 or > 0x36F)
            {
                length += new Rune(dropsAccents ? Unaccented.GetValueOrDefault(code, code) : code).EncodeToUtf16(folded[length..]);
            }
        }

        return new string(folded[..length]);
    }

    /// <summary>An unassigned character is taken for what its neighbours are, so that a newer Unicode seldom moves it in or out of words.</summary>
    private static bool IsInWord(ReadOnlySpan<byte> text, bool followsLetter, out int length)
    {
        Rune.DecodeFromUtf8(text, out var letter, out length);
        return Rune.GetUnicodeCategory(letter) switch
        {
            <= UnicodeCategory.OtherLetter or (>= UnicodeCategory.DecimalDigitNumber and <= UnicodeCategory.OtherNumber) or UnicodeCategory.PrivateUse => true,
            <= UnicodeCategory.SpacingCombiningMark => followsLetter && letter.Value is < 0xFE00 or > 0xFE0F,
            UnicodeCategory.OtherNotAssigned => letter.Value is not ((>= 0x2000 and <= 0x2BFF) or (>= 0x2E00 and <= 0x31EF) or (>= 0x1CC00 and <= 0x1D3FF) or (>= 0x1F000 and <= 0x1FFFF)),
            _ => false,
        };
    }

    /// <summary>The system is asked only about ranges whose pairs were settled long ago, on which all its versions agree.</summary>
    private static int Lower(Rune letter) => letter.Value switch
    {
        'İ' => 'i',
        'ſ' => 's',
        'ς' => 'σ',
        0xB5 => 'μ',
        0x1E9E => 'ß',
        >= 0x1C90 and <= 0x1CBF => letter.Value - 0x1C90 + 0x10D0,
        <= 0x556 or (>= 0x10A0 and <= 0x10C5) or (>= 0x1E00 and <= 0x1FFF) or (>= 0x2126 and <= 0x2183) or (>= 0x2C00 and <= 0x2C2E) or (>= 0x2C60 and <= 0x2CF2)
            or (>= 0xA640 and <= 0xA7AA) or (>= 0xFF21 and <= 0xFF3A) or (>= 0x10400 and <= 0x10427) => Rune.ToLowerInvariant(letter).Value,
        var other => other,
    };
}
