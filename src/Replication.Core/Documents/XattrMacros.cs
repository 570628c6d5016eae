using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace Replication.Core;

/// <summary>
/// The values within extended attributes that are known only in the writer. Until then each is a string made from a random mark,
/// which no user's text can hold.
/// </summary>
internal static class XattrMacros
{
    public static string CasOf(Guid mark) => $"\"{mark:N}c\"";

    public static string SequenceOf(Guid mark) => $"\"{mark:N}s\"";

    public static string Hex(ulong number) => string.Create(CultureInfo.InvariantCulture, $"\"0x{number:x16}\"");

    /// <summary>As in Couchbase Server, the CAS has its least significant byte first.</summary>
    public static ReadOnlyMemory<byte> Expand(ReadOnlyMemory<byte> xattrs, Guid mark, ulong cas, long sequence) => Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(xattrs.Span)
        .Replace(CasOf(mark), Hex(BinaryPrimitives.ReverseEndianness(cas)), StringComparison.Ordinal)
        .Replace(SequenceOf(mark), Hex((ulong)sequence), StringComparison.Ordinal));
}
