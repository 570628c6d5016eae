using System.Collections;

namespace Replication.Verification;

/// <summary>A set of documents by their numbers, at a bit each.</summary>
internal sealed class NumberSet
{
    private const int PageBits = 4096;

    private readonly Dictionary<long, BitArray> _pages = [];

    /// <summary>False if it was there already.</summary>
    public bool Add(long number)
    {
        var page = _pages.TryGetValue(number / PageBits, out var known) ? known : _pages[number / PageBits] = new BitArray(PageBits);
        var isNew = !page[(int)(number % PageBits)];
        page[(int)(number % PageBits)] = true;
        return isNew;
    }

    public bool Contains(long number) => _pages.TryGetValue(number / PageBits, out var page) && page[(int)(number % PageBits)];
}
