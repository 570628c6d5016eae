using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Replication.Storage;

/// <summary>Asks the processor for memory that will soon be read. It is only a hint, so it does no harm if the array moves meanwhile.</summary>
internal static class Prefetch
{
    private const int LineBytes = 64;

    /// <summary>Gives the place up to which it has asked.</summary>
    public static unsafe int Range(byte[] bytes, int start, int end)
    {
        for (; Sse.IsSupported && start < end; start += LineBytes)
        {
            Sse.Prefetch0(Unsafe.AsPointer(ref bytes[start]));
        }

        return start;
    }
}
