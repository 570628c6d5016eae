using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Replication.Querying;

/// <summary>Gathers the places of each term in one document after another. It remembers the terms of the words that it met, and belongs to one thread.</summary>
internal sealed class DocumentTerms(TextRules rules)
{
    /// <summary>Words that are remembered from one document to the next.</summary>
    private const int KeptWords = 50_000;

    private readonly Func<string, byte[]> _termOf = rules.NewTermMaker();

    /// <summary>By the word as it was written. A stop word has none.</summary>
    private readonly Dictionary<byte[], Term?>.AlternateLookup<ReadOnlySpan<byte>> _words = new Dictionary<byte[], Term?>(KeyComparer.Instance).GetAlternateLookup<ReadOnlySpan<byte>>();
    private readonly Dictionary<byte[], Term> _terms = new(KeyComparer.Instance);
    private readonly List<Term> _present = [];
    private readonly ByteBuffer _key = new();
    private readonly ByteBuffer _value = new();
    private int _column;
    private int _position;

    /// <summary>Gives one row for each term of a document.</summary>
    /// <param name="columns">The values of the index's expressions.</param>
    /// <param name="sequence">The document's.</param>
    /// <param name="sink">Takes the rows.</param>
    public void AddRows(ReadOnlySpan<Value> columns, long sequence, IndexRowSink sink)
    {
        for (_column = 0; _column < columns.Length; _column++)
        {
            _position = 0;
            Add(columns[_column]);
        }

        foreach (var term in _present)
        {
            _key.Length = _value.Length = 0;
            Postings.AddKey(_key, term.Bytes, sequence);
            Postings.AddPosting(_value, 0, term.Places.Written);
            (term.Places.Length, term.Column, term.Position) = (0, 0, 0);
            sink(_key.Written, _value.Written);
        }

        _present.Clear();
        if (_words.Dictionary.Count > KeptWords)
        {
            _words.Dictionary.Clear();
            _terms.Clear();
        }
    }

    /// <summary>The strings and numbers within a value count as one text.</summary>
    private void Add(in Value value)
    {
        switch (value.Kind)
        {
            case ValueKind.String:
                AddText(value.Bytes);
                break;
            case ValueKind.Integer or ValueKind.Real:
                AddText(Value.Of(value.ToString()).Bytes);
                break;
            case ValueKind.Array:
                foreach (var item in value.Items)
                {
                    Add(item);
                }

                break;
            case ValueKind.Object:
                value.Members().ForEach(member => Add(member.Value));
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddText(ReadOnlySpan<byte> text)
    {
        for (var end = 0; Letters.NextWord(text, out var start, ref end);)
        {
            if ((_words.TryGetValue(text[start..end], out var known) ? known : Learn(text[start..end])) is not { } term)
            {
                continue;
            }

            if (term.Places.Length == 0)
            {
                _present.Add(term);
            }

            if (term.Column != _column)
            {
                term.Places.Add(0);
                Postings.AddNumber(term.Places, _column);
                (term.Column, term.Position) = (_column, 0);
            }

            Postings.AddNumber(term.Places, ++_position - term.Position);
            term.Position = _position;
        }
    }

    private Term? Learn(ReadOnlySpan<byte> word)
    {
        var folded = rules.Fold(word);
        var bytes = rules.IsStopWord(folded) ? null : _termOf(folded);
        var term = bytes is null ? null : CollectionsMarshal.GetValueRefOrAddDefault(_terms, bytes, out _) ??= new Term(bytes);
        _ = word.Length <= Limits.FullTextWordLength && _words.TryAdd(word, term);
        return term;
    }

    /// <summary>A term, with its places in the current document and the last of them.</summary>
    private sealed class Term(byte[] bytes)
    {
        public byte[] Bytes => bytes;

        public ByteBuffer Places { get; } = new();

        public int Column { get; set; }

        public int Position { get; set; }
    }
}
