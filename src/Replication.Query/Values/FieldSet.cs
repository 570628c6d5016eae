using System.Runtime.CompilerServices;
using System.Text;

namespace Replication.Querying;

/// <summary>The top-level properties that a query reads from one source, and the one pass that finds them all in a body.</summary>
internal sealed class FieldSet
{
    /// <summary>For more names than this, searching for each costs more than the pass does.</summary>
    private const int FewNames = 4;

    private readonly Dictionary<string, int> _numbers = [];

    /// <summary>Each with the quote and the colon that follow it.</summary>
    private byte[][] _names = [];

    /// <summary>A bit for the low six bits of the byte before each name's closing quote.</summary>
    private ulong _endings;

    public int Count => _names.Length;

    /// <summary>Gives the property's number. It is only called while compiling.</summary>
    public int Add(string name)
    {
        if (_numbers.TryAdd(name, Count))
        {
            _names = [.. _names, Encoding.UTF8.GetBytes(name + "\":")];
            _endings |= 1UL << (name.Length == 0 ? '"' : _names[^1][^3]);
        }

        return _numbers[name];
    }

    /// <summary>Notes where in the body's array the last value of each property starts, or zero if it has none.</summary>
    public void Locate(ArraySegment<byte> body, int[] starts)
    {
        starts.AsSpan().Clear();
        var finder = new Finder(_names, _endings, starts, body.Offset + body.Count);
        JsonBlocks.Walk(body.Array!, body.Offset, ref finder);
    }

    private struct Finder(byte[][] names, ulong endings, int[] starts, int end) : IMemberVisitor
    {
        /// <summary>The names that are yet to be found, or less than zero if the pass must go to the end.</summary>
        private int _wanted = names.Length <= FewNames ? names.Length : -1;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Visit(byte[] json, int colon, bool mayBeEscaped)
        {
            if (mayBeEscaped || ((endings >> json[colon - 2]) & 1) != 0)
            {
                Match(json, colon, mayBeEscaped);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool IsDone(byte[] json, int next) => _wanted == 0 && !MayRepeat(json, next);

        /// <summary>Once all are found, only a repeated name could matter, and a search for its text rules that out.</summary>
        private bool MayRepeat(byte[] json, int next)
        {
            _wanted = -1;
            foreach (var name in names)
            {
                if (json.AsSpan((next + 1 - name.Length)..end).IndexOf(name) >= 0)
                {
                    return true;
                }
            }

            return json.AsSpan(next..end).Contains((byte)'\\');
        }

        private void Match(byte[] json, int colon, bool mayBeEscaped)
        {
            for (var i = 0; i < names.Length; i++)
            {
                if (JsonBlocks.NameIs(json, colon, mayBeEscaped, names[i].AsSpan(..^2)))
                {
                    _wanted -= starts[i] == 0 ? 1 : 0;
                    starts[i] = colon + 1;
                    return;
                }
            }
        }
    }
}
