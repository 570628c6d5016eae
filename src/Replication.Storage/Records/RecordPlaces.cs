using System.Numerics;

namespace Replication.Storage;

/// <summary>
/// Remembers in which page of the data file each tree record was last seen, so that reading it again takes one page and no LiteDB
/// query. A place is only a guess, which the page must bear out. That is proof enough, since such a record never changes and its id
/// is never used again.
/// </summary>
internal sealed class RecordPlaces
{
    /// <summary>16 MiB of places, which serve 16 GiB of records.</summary>
    private const long MostPlaces = 1 << 22;

    /// <summary>Pages, by the low bits of a record's id. Zero, the header's page, stands for none.</summary>
    private uint[] _pages = [];

    /// <summary>Takes note of the records in a page of a data file that has so many pages.</summary>
    public void Learn(ReadOnlySpan<byte> page, long pageCount)
    {
        for (var slot = LitePage.DocumentSlots(page) - 1; slot >= 0; slot--)
        {
            if (LiteCollection.TryParse(LitePage.DocumentAt(page, slot), out var id, out _) && id >= RecordIds.FirstTree)
            {
                Grow(Math.Min(MostPlaces, 2 * pageCount));
                _pages[id & (_pages.Length - 1)] = LitePage.IndexOf(page);
            }
        }
    }

    public uint? Guess(long id) => id >= RecordIds.FirstTree && _pages.Length > 0 && _pages[id & (_pages.Length - 1)] is > 0 and var page ? page : null;

    public void Forget() => _pages = [];

    /// <summary>An id's next bit is not known, so each place is repeated for both of its values.</summary>
    private void Grow(long places)
    {
        if (_pages.Length < places)
        {
            var (old, grown) = (_pages, new uint[BitOperations.RoundUpToPowerOf2((uint)places)]);
            for (var start = 0; old.Length > 0 && start < grown.Length; start += old.Length)
            {
                old.CopyTo(grown, start);
            }

            _pages = grown;
        }
    }
}
