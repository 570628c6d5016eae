using System.IO.Hashing;

namespace Replication.Storage;

/// <summary>A Bloom filter that touches one word for each key. A search for an absent key would miss the processor's cache at every step.</summary>
internal sealed class KeyFilter
{
    private const int KeysPerWord = 5;

    private readonly ulong[] _words;

    public KeyFilter(Run run)
    {
        _words = new ulong[(run.Count / KeysPerWord) + 1];
        for (var i = 0; i < run.Count; i++)
        {
            var hash = Hash(run.KeyAt(i));
            WordFor(hash) |= BitsFor(hash);
        }
    }

    public static ulong Hash(ReadOnlySpan<byte> key) => XxHash3.HashToUInt64(key);

    public bool MayHold(ulong hash) => (~WordFor(hash) & BitsFor(hash)) == 0;

    // A shift of a 64-bit number takes only the low six bits of its count.
    private static ulong BitsFor(ulong hash) => (1UL << (int)hash) | (1UL << (int)(hash >> 6)) | (1UL << (int)(hash >> 12));

    private ref ulong WordFor(ulong hash) => ref _words[((hash >> 32) * (ulong)_words.Length) >> 32];
}
