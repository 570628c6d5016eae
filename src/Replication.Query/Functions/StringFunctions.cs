using System.Runtime.CompilerServices;
using System.Text;

namespace Replication.Querying;

/// <summary>Functions of strings. A character is a code point.</summary>
internal static class StringFunctions
{
    public static QueryFunction? Find(string name) => name switch
    {
        "CONCAT" => new(2, int.MaxValue, call => Concat(call.Arguments)),
        "CONTAINS" => new(2, 2, call => Like(call.Arguments[0], call.Arguments[1], call.Expr.Collation, call.Compiler, isSubstring: true)) { Compares = true },
        "LENGTH" => OfString(text => Value.Of(CountCharacters(text.Bytes))),
        "LOWER" => OfString(text => ChangeCase(text, toUpper: false)),
        "UPPER" => OfString(text => ChangeCase(text, toUpper: true)),
        "LTRIM" or "RTRIM" or "TRIM" => QueryFunction.Of(1, 2, values => Trim(values, start: name != "RTRIM", end: name != "LTRIM")),
        _ => null,
    };

    public static int CountCharacters(ReadOnlySpan<byte> text)
    {
        var count = 0;
        foreach (var part in text)
        {
            count += (part & 0xC0) == 0x80 ? 0 : 1;
        }

        return count;
    }

    /// <summary>Numbers and booleans are taken as their text, as in Couchbase Lite.</summary>
    public static Evaluator Concat(Evaluator[] parts) => context =>
    {
        var (text, isNull) = (new ByteBuffer(), false);
        foreach (var part in parts)
        {
            var value = TypeFunctions.ToText(part(context));
            if (value.IsMissing)
            {
                return value;
            }

            isNull |= !value.IsString;
            text.Add(value.Bytes);
        }

        return isNull ? Value.Null : Value.OfUtf8(text.Written.ToArray());
    };

    public static Evaluator Like(Evaluator subject, Evaluator pattern, TextCollation collation, ExprCompiler compiler, bool isSubstring)
    {
        var latest = compiler.PerRun(_ => new StrongBox<LikePattern?>());
        return context =>
        {
            Value text = subject(context), wanted = pattern(context);
            if (!text.IsString || !wanted.IsString)
            {
                return Operators.Unknown(text, wanted);
            }

            ref var parsed = ref latest(context).Value;
            parsed = parsed is not null && parsed.Source.Equals(wanted) ? parsed : new LikePattern(wanted, collation, isSubstring);
            return Value.Of(parsed.Matches(text.Bytes, context.Cancellation));
        };
    }

    private static QueryFunction OfString(Func<Value, Value> apply) => QueryFunction.Of(value => value.IsString ? apply(value) : Value.Null);

    private static Value ChangeCase(Value text, bool toUpper)
    {
        if (!Ascii.IsValid(text.Bytes))
        {
            return Value.Of(toUpper ? Upper(text.Text) : Lower(text.Text));
        }

        var changed = text.Bytes.ToArray();
        _ = toUpper ? Ascii.ToUpperInPlace(changed, out _) : Ascii.ToLowerInPlace(changed, out _);
        return Value.OfUtf8(changed);
    }

    /// <summary>An index may hold the result, so it must not depend on which version of Unicode the machine has.</summary>
    public static string EachInCase(string text, bool toUpper) => string.Create(text.Length, (text, toUpper), static (rest, given) =>
    {
        foreach (var character in given.text.EnumerateRunes())
        {
            rest = rest[Alphabets.ChangeCase(character, given.toUpper).EncodeToUtf16(rest)..];
        }
    });

    /// <summary>The framework maps one character to one, and leaves out the few that would become ASCII.</summary>
    private static string Upper(string text) => string.Concat(EachInCase(text, toUpper: true).Select(letter => letter switch
    {
        'ß' => "SS",
        'ı' => "I",
        'ſ' => "S",
        'ŉ' => "ʼN",
        'ǰ' => "J\u030C",
        'ΐ' => "Ι\u0308\u0301",
        'ΰ' => "Υ\u0308\u0301",
        'և' => "ԵՒ",
        >= 'ﬀ' and <= 'ﬆ' => "FF FI FL FFI FFL ST ST".Split(' ')[letter - 'ﬀ'],
        _ => letter.ToString(),
    }));

    private static string Lower(string text)
    {
        var lower = new StringBuilder(EachInCase(text, toUpper: false));
        for (var i = 1; i < text.Length; i++)
        {
            // A sigma has another form at the end of a word.
            if (text[i] == 'Σ' && char.IsLetter(text[i - 1]) && (i + 1 == text.Length || !char.IsLetter(text[i + 1])))
            {
                lower[i] = 'ς';
            }
        }

        return lower.Replace("İ", "i\u0307").ToString();
    }

    private static Value Trim(Value[] values, bool start, bool end)
    {
        if (!values[0].IsString || !values[^1].IsString)
        {
            return Value.Null;
        }

        var text = values[0].Bytes;
        var (from, to) = (0, text.Length);
        while (start && Rune.DecodeFromUtf8(text[from..], out var first, out var length) == System.Buffers.OperationStatus.Done && Goes(first, text.Slice(from, length)))
        {
            from += length;
        }

        while (end && Rune.DecodeLastFromUtf8(text[from..to], out var last, out var length) == System.Buffers.OperationStatus.Done && Goes(last, text.Slice(to - length, length)))
        {
            to -= length;
        }

        return values[0].Slice(from, to - from);

        bool Goes(Rune character, ReadOnlySpan<byte> bytes) => values.Length == 1 ? Rune.IsWhiteSpace(character) : values[1].Bytes.IndexOf(bytes) >= 0;
    }
}
