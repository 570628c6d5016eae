using System.Collections.Concurrent;
using System.Text;
using Place = Replication.Querying.Alphabets.Place;

namespace Replication.Querying;

/// <summary>
/// The order of a dictionary: by letters, then by accents, and then by case. It uses <see cref="Alphabets"/> and not ICU, because
/// stored keys must be the same on every machine, and many processes run without ICU.
/// </summary>
internal sealed class UnicodeWeights
{
    private const int FirstSymbol = 0x100;
    private const int FirstLetter = 0x20000;
    private const int FirstUnlisted = 0x21000;

    /// <summary>Leaves room for a language's own letters between the common ones.</summary>
    private const int LetterStep = 8;
    private const int Unaccented = 1;
    private const int VariantAccent = 0x7F;
    private const int FirstUnlistedMark = 0x80;
    private const int FirstSyllable = 0xAC00;
    private const int LastSyllable = 0xD7A3;
    private const byte LevelEnd = 1;

    private static readonly ConcurrentDictionary<string, UnicodeWeights> Languages = [];

    private readonly Dictionary<int, Weight> _listed = [];
    private readonly Dictionary<int, (string Parts, Shape Shape)> _composed = [];

    /// <summary>What a letter becomes with the mark or the letter after it.</summary>
    private readonly Dictionary<(int Letter, int Accent, int NextLetter, int NextAccent), Weight> _joined = [];
    private readonly Shape _firstCase;

    private UnicodeWeights(string language, string rules)
    {
        foreach (var (letters, first, step) in new[] { (Alphabets.Punctuation, 1, 1), (Alphabets.Letters, FirstLetter, LetterStep) })
        {
            for (var i = 0; i < letters.Length; i++)
            {
                _listed.Add(letters[i], new Weight(first + (i * step), Unaccented));
            }
        }

        foreach (var (rank, (mark, place, pairs)) in Alphabets.Accents.Index())
        {
            _listed.Add(mark, new Weight(0, Unaccented + 1 + rank, Place: place));
            Compose(pairs, rest => rest + mark, Shape.Plain);
        }

        // No text has half of a surrogate pair, so one can stand for the accent of a variant.
        _listed.Add('\uD800', new Weight(0, VariantAccent));
        Compose(Alphabets.Variants, rest => rest.Insert(1, "\uD800"), Shape.Plain);
        Compose(Alphabets.Forms, rest => rest, Shape.Form);
        _composed.Add('İ', (language == "tr" ? "i" : "i\u0307", Shape.Capital));
        _composed.Add('I', (language == "tr" ? "ı" : "i", Shape.Capital));
        _firstCase = language == "da" ? Shape.Capital : Shape.Plain;
        foreach (var zero in Alphabets.Zeros)
        {
            for (var digit = 0; digit < 10; digit++)
            {
                _listed.Add(zero + digit, _listed['0' + digit]);
            }
        }

        Assign("и\u0306", _listed['й']);
        Array.ForEach(rules.Split(';', StringSplitOptions.RemoveEmptyEntries), Apply);
    }

    [Flags]
    private enum Shape : byte
    {
        Plain = 0,
        Wide = 1,
        Form = 2,
        Katakana = 4,
        Capital = 8,
    }

    /// <summary>The order of a locale such as <c>sv_SE</c>, or null if it is not built in. The empty one has the common order.</summary>
    public static UnicodeWeights? Of(string locale) =>
        locale.ToLowerInvariant() is not ("fr_ca" or "en_us_posix") and var name && name.Split('_') is [var language, ..] and { Length: <= 2 } && Alphabets.RulesOf(language) is { } rules
            ? Languages.GetOrAdd(rules == "" ? "" : language, static (key, given) => new UnicodeWeights(key, given), rules)
            : null;

    public void AddKey(ByteBuffer key, ReadOnlySpan<byte> text, bool ignoresCase, bool ignoresAccents)
    {
        var weights = new List<Weight>(text.Length);
        for (int length; !text.IsEmpty; text = text[length..])
        {
            Rune.DecodeFromUtf8(text, out var character, out length);
            Weigh(character.Value, Shape.Plain, weights);
        }

        foreach (var weight in weights)
        {
            Add(key, weight.Letter, digits: 3);
        }

        key.Add(LevelEnd);
        foreach (var weight in weights)
        {
            Add(key, ignoresAccents ? 0 : Math.Min(weight.Accent, FirstUnlistedMark), digits: 1);
            Add(key, ignoresAccents || weight.Accent < FirstUnlistedMark ? 0 : weight.Accent, digits: 3);
        }

        key.Add(LevelEnd);
        foreach (var weight in weights)
        {
            Add(key, ignoresCase || weight.Letter == 0 ? 0 : 1 + (int)(_firstCase ^ (ignoresAccents ? weight.Shape & Shape.Capital : weight.Shape)), digits: 1);
        }
    }

    /// <summary>Adds nothing for zero. The bytes lie above those that end a level and a key.</summary>
    private static void Add(ByteBuffer key, int weight, int digits)
    {
        for (var shift = 7 * (digits - 1); weight != 0 && shift >= 0; shift -= 7)
        {
            key.Add((byte)((digits == 1 ? weight : (weight >> shift) & 0x7F) + 2));
        }
    }

    private void Compose(string words, Func<string, string> parts, Shape shape)
    {
        foreach (var word in words.Split(' '))
        {
            _composed.Add(word[0], (parts(word[1..]), shape));
        }
    }

    /// <summary>Follows one of <see cref="Alphabets.RulesOf"/>.</summary>
    private void Apply(string rule)
    {
        var weight = _listed[rule[0]];
        for (int at = 1, end; at < rule.Length; at = end)
        {
            end = rule.IndexOfAny([' ', '<', ','], at + 1) is >= 0 and var next ? next : rule.Length;
            weight = rule[at] switch
            {
                ' ' => new Weight(weight.Letter + 1, Unaccented),
                '<' => weight with { Accent = weight.Accent + 1 },
                _ => weight with { Shape = Shape.Form },
            };
            Assign(rule[(at + 1)..end], weight);
        }
    }

    /// <summary>Gives a weight to a character, or to what weighs as two parts however it is typed.</summary>
    private void Assign(string text, Weight weight)
    {
        List<Weight> parts = [];
        foreach (var character in text)
        {
            Weigh(character, Shape.Plain, parts);
        }

        if (parts is [var first, var second])
        {
            _joined.Add((first.Letter, first.Accent, second.Letter, second.Accent), weight);
        }
        else
        {
            _listed[text[0]] = weight;
        }
    }

    private void Weigh(int code, Shape shape, List<Weight> weights)
    {
        if (_listed.TryGetValue(code, out var listed))
        {
            Append(listed with { Shape = shape }, weights);
        }
        else if (_composed.TryGetValue(code, out var composed))
        {
            foreach (var part in composed.Parts)
            {
                Weigh(part, shape | composed.Shape, weights);
            }
        }
        else if (PlainerThan(code) is var (plainer, difference))
        {
            Weigh(plainer, shape | difference, weights);
        }
        else if (code is >= FirstSyllable and <= LastSyllable && code - FirstSyllable is var syllable)
        {
            // A syllable of Hangul weighs as its two or three letters.
            Weigh(0x1100 + (syllable / 588), shape, weights);
            Weigh(0x1161 + (syllable % 588 / 28), shape, weights);
            Weigh(syllable % 28 == 0 ? 0 : 0x11A7 + (syllable % 28), shape, weights);
        }
        else if (!Alphabets.IsIgnored(code))
        {
            weights.Add(Alphabets.IsMark(code) ? new Weight(0, FirstUnlistedMark + code) : new Weight(code + (Alphabets.IsSymbol(code) ? FirstSymbol : FirstUnlisted), Unaccented, shape));
        }
    }

    private static (int Code, Shape Difference)? PlainerThan(int code) => code switch
    {
        >= 0xFF01 and <= 0xFF5E => (code - 0xFF01 + '!', Shape.Wide),
        >= 'ァ' and <= 'ヶ' => (code - 'ァ' + 'ぁ', Shape.Katakana),
        _ when Alphabets.IsSpace(code) => (' ', Shape.Form),
        _ when Alphabets.ChangeCase(new Rune(code), toUpper: false).Value is var lower && lower != code => (lower, Shape.Capital),
        _ => null,
    };

    /// <summary>A letter weighs the same however its marks were typed, since they go in the order of their places.</summary>
    private void Append(Weight weight, List<Weight> weights)
    {
        var at = weights.Count;
        while (weight.Place != Place.None && at > Math.Max(0, weights.Count - 8) && weights[at - 1].Place > weight.Place)
        {
            at--;
        }

        while (at > 0 && weights[at - 1] is var before && _joined.TryGetValue((before.Letter, before.Accent, weight.Letter, weight.Accent), out var joined))
        {
            weight = joined with { Shape = joined.Shape | before.Shape };
            weights.RemoveAt(--at);
        }

        weights.Insert(at, weight);
    }

    /// <summary>A mark has no letter.</summary>
    private readonly record struct Weight(int Letter, int Accent, Shape Shape = Shape.Plain, Place Place = Place.None);
}
