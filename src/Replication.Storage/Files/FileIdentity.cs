using System.Globalization;
using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Replication.Storage;

/// <summary>Tells a file from its copies, by what a rename keeps and a copy does not.</summary>
internal static partial class FileIdentity
{
    private const int CurrentFolder = -100;
    private const uint WantInode = 0x100;
    private const uint WantBirth = 0x800;

    public static Guid Of(string path) => new(XxHash128.Hash(MemoryMarshal.AsBytes(Describe(path).AsSpan())));

    private static string Describe(string path)
    {
        if (!OperatingSystem.IsLinux() && !OperatingSystem.IsAndroid())
        {
            return File.GetCreationTimeUtc(path).Ticks.ToString("x", CultureInfo.InvariantCulture);
        }

        if (!TryGetStatus(path, out var status))
        {
            // .NET would give a time that moves with every write. The folder at least tells two copies on one machine apart.
            return $"{Environment.MachineName}:{Path.GetDirectoryName(path)}";
        }

        // The device number is left out, because it can change at every mount. The birth time tells a reused inode apart.
        return (status.Mask & WantBirth) == 0
            ? status.Inode.ToString("x", CultureInfo.InvariantCulture)
            : string.Create(CultureInfo.InvariantCulture, $"{status.Inode:x}-{status.BirthSeconds:x}-{status.BirthNanoseconds:x}");
    }

    private static bool TryGetStatus(string path, out Status status)
    {
        try
        {
            return Statx(CurrentFolder, path, 0, WantInode | WantBirth, out status) == 0 && (status.Mask & WantInode) != 0;
        }
        catch (EntryPointNotFoundException)
        {
            status = default;
            return false;
        }
    }

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Statx(int folder, string path, int flags, uint mask, out Status status);

    /// <summary>The kernel's <c>struct statx</c>, which is laid out alike on every architecture.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private struct Status
    {
        [FieldOffset(0)]
        public uint Mask;

        [FieldOffset(32)]
        public ulong Inode;

        [FieldOffset(80)]
        public long BirthSeconds;

        [FieldOffset(88)]
        public uint BirthNanoseconds;
    }
}
