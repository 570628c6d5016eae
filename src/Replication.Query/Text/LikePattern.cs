using System.Text;

namespace Replication.Querying;

/// <summary>A pattern of <c>LIKE</c>: <c>%</c> is any characters, <c>_</c> is one, and a backslash makes the next one plain. It belongs to one thread.</summary>
internal sealed class LikePattern
{
    private const long AnyRun = -1;
    private const long AnyOne = -2;

    private readonly TextCollation _collation;
    private readonly ByteBuffer _scratch = new();
    private readonly List<long> _steps = [];
    private readonly List<long> _text = [];

    /// <summary>The plain parts around each <c>%</c>, if they can be looked for as bytes.</summary>
    private readonly byte[][]? _parts;

    /// <param name="pattern">A string.</param>
    /// <param name="collation">Says which characters are the same.</param>
    /// <param name="isSubstring">Whether the pattern is plain text, to be found anywhere.</param>
    public LikePattern(Value pattern, TextCollation collation, bool isSubstring = false)
    {
        (Source, _collation) = (pattern, collation);
        List<List<byte>> parts = isSubstring ? [[], []] : [[]];
        _steps.AddRange(isSubstring ? [AnyRun] : []);
        for (var rest = pattern.Bytes; !rest.IsEmpty;)
        {
            if (!isSubstring && rest[0] is (byte)'%' or (byte)'_')
            {
                _steps.Add(rest[0] == '%' ? AnyRun : AnyOne);
                parts.Add([]);
                rest = rest[1..];
                continue;
            }

            rest = !isSubstring && rest is [(byte)'\\', _, ..] ? rest[1..] : rest;
            var length = Fold(rest, _steps);
            parts[^1].AddRange(rest[..length]);
            rest = rest[length..];
        }

        if (isSubstring)
        {
            _steps.Add(AnyRun);
            parts.Add([]);
        }

        Prefix = [.. parts[0]];
        _parts = collation.IsBinary && !_steps.Contains(AnyOne) ? [.. parts.Select(part => part.ToArray())] : null;
    }

    public Value Source { get; }

    /// <summary>The text before the first wildcard.</summary>
    public byte[] Prefix { get; }

    public bool Matches(ReadOnlySpan<byte> text, CancellationToken cancellation)
    {
        if (_parts is not null)
        {
            return MatchesParts(text, _parts);
        }

        for (_text.Clear(); !text.IsEmpty;)
        {
            text = text[Fold(text, _text)..];
        }

        // Only the latest % is ever tried again, so the work is at most the product of the two lengths.
        var (step, retryStep, retryAt) = (0, -1, 0);
        for (var at = 0; at < _text.Count;)
        {
            if (step < _steps.Count && _steps[step] == AnyRun)
            {
                (retryStep, retryAt) = (++step, at);
            }
            else if (step < _steps.Count && (_steps[step] == AnyOne || _steps[step] == _text[at]))
            {
                (step, at) = (step + 1, at + 1);
            }
            else if (retryStep < 0)
            {
                return false;
            }
            else
            {
                cancellation.ThrowIfCancellationRequested();
                (step, at) = (retryStep, ++retryAt);
            }
        }

        return _steps.FindIndex(step, static rest => rest != AnyRun) < 0;
    }

    private static bool MatchesParts(ReadOnlySpan<byte> text, byte[][] parts)
    {
        if (parts.Length == 1 || !text.StartsWith(parts[0]))
        {
            return text.SequenceEqual(parts[0]);
        }

        text = text[parts[0].Length..];
        foreach (var part in parts.AsSpan(1..^1))
        {
            if (text.IndexOf(part) is not (>= 0 and var found))
            {
                return false;
            }

            text = text[(found + part.Length)..];
        }

        return text.EndsWith(parts[^1]);
    }

    /// <summary>Adds the first character to a list, and gives its length.</summary>
    private int Fold(ReadOnlySpan<byte> text, List<long> folded)
    {
        Rune.DecodeFromUtf8(text, out var character, out var length);
        if (_collation.Fold(character, _scratch) is not 0 and var number)
        {
            folded.Add(number);
        }

        return length;
    }
}
