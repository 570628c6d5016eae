using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Replication.Storage;

/// <summary>A rename with POSIX semantics, which Windows has had since version 1607 and .NET does not offer. The usual one refuses an open target.</summary>
internal static partial class WindowsRename
{
    private const uint DeleteAccess = 0x10000;
    private const int FileRenameInfoEx = 22;
    private const int ReplaceWithPosixSemantics = 1 | 2;

    public static void Replace(string from, string to)
    {
        // FILE_RENAME_INFO: flags and a folder's handle, each as wide as a pointer, then the name's length and the name.
        var name = MemoryMarshal.AsBytes(to.AsSpan());
        var info = new byte[(2 * IntPtr.Size) + sizeof(int) + name.Length + (2 * sizeof(char))];
        MemoryMarshal.Write(info, ReplaceWithPosixSemantics);
        MemoryMarshal.Write(info.AsSpan(2 * IntPtr.Size), name.Length);
        name.CopyTo(info.AsSpan((2 * IntPtr.Size) + sizeof(int)));

        using var file = CreateFile(from, DeleteAccess, FileShare.ReadWrite | FileShare.Delete, 0, FileMode.Open, 0, 0);
        if (file.IsInvalid || SetFileInformationByHandle(file, FileRenameInfoEx, info, info.Length) == 0)
        {
            throw new IOException($"Replacing {to} failed: {Marshal.GetLastPInvokeErrorMessage()}", Marshal.GetHRForLastWin32Error());
        }
    }

    [LibraryImport("kernel32", EntryPoint = "CreateFileW", SetLastError = true, StringMarshalling = StringMarshalling.Utf16)]
    private static partial SafeFileHandle CreateFile(string path, uint access, FileShare share, nint security, FileMode mode, uint flags, nint template);

    [LibraryImport("kernel32", SetLastError = true)]
    private static partial int SetFileInformationByHandle(SafeFileHandle file, int kind, ReadOnlySpan<byte> info, int length);
}
