using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Replication.Storage;

/// <summary>What durability and locking need from the operating system, and .NET does not offer.</summary>
internal static partial class NativeFiles
{
    private const int Interrupted = 4;
    private const int NotSupportedByFile = 22;
    private const int LockSharedWithoutWaiting = 1 | 4;
    private const int LockExclusiveWithoutWaiting = 2 | 4;
    private const int WindowsSharingViolation = unchecked((int)0x80070020);

    private static bool HasLinuxKernel => OperatingSystem.IsLinux() || OperatingSystem.IsAndroid();

    private static int WouldBlock => HasLinuxKernel ? 11 : 35;

    private static int CloseOnExec => HasLinuxKernel ? 0x80000 : OperatingSystem.IsFreeBSD() ? 0x100000 : 0x1000000;

    public static bool IsSharingViolation(IOException error) =>
        error.HResult == (OperatingSystem.IsWindows() ? WindowsSharingViolation : WouldBlock);

    /// <summary>Takes the lock that <see cref="FileShare.None"/> stands for, which a runtime switch can turn off on Unix.</summary>
    public static bool TryLock(SafeFileHandle file, bool shared = false) =>
        OperatingSystem.IsWindows() || Flock(file, shared ? LockSharedWithoutWaiting : LockExclusiveWithoutWaiting) == 0 || Marshal.GetLastPInvokeError() != WouldBlock;

    /// <summary>Saves a file's bytes and length. On Linux it leaves out the timestamps, which would cost a journal commit each time.</summary>
    public static void Flush(SafeFileHandle file, string name)
    {
        if (!HasLinuxKernel)
        {
            RandomAccess.FlushToDisk(file);
            return;
        }

        while (Fdatasync(file) != 0)
        {
            if (Marshal.GetLastPInvokeError() != Interrupted)
            {
                throw LastFailure(name);
            }
        }
    }

    /// <summary>Saves the names in a folder. Windows has no such call, and journals them by itself.</summary>
    public static void FlushFolder(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        var descriptor = Open(path, CloseOnExec);
        if (descriptor < 0)
        {
            throw LastFailure(path);
        }

        using var folder = new SafeFileHandle(descriptor, ownsHandle: true);
        while (Fsync(folder) != 0 && Marshal.GetLastPInvokeError() != NotSupportedByFile)
        {
            if (Marshal.GetLastPInvokeError() != Interrupted)
            {
                throw LastFailure(path);
            }
        }
    }

    /// <summary>Creates a folder and those above it that are missing, so that a power cut takes none of them away.</summary>
    public static void CreateFolder(string path)
    {
        if (Directory.Exists(path) || Path.GetDirectoryName(path) is not { } parent)
        {
            return;
        }

        CreateFolder(parent);
        Directory.CreateDirectory(path);
        FlushFolder(parent);
    }

    /// <summary>Gives a file or folder the permissions of the one that it stands in for, where the file system has any.</summary>
    public static void CopyPermissions(string from, string to) => StorageErrors.Attempt(() =>
    {
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(to, File.GetUnixFileMode(from) | UnixFileMode.UserWrite);
        }
    });

    /// <summary>Renames a file over another in one step, while both are open.</summary>
    public static void Replace(string from, string to)
    {
        if (OperatingSystem.IsWindows())
        {
            WindowsRename.Replace(from, to);
        }
        else
        {
            File.Move(from, to, overwrite: true);
        }
    }

    private static IOException LastFailure(string name) => new($"Flushing {name} to the disk failed: {Marshal.GetLastPInvokeErrorMessage()}.", Marshal.GetLastPInvokeError());

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int Fsync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "fdatasync", SetLastError = true)]
    private static partial int Fdatasync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "flock", SetLastError = true)]
    private static partial int Flock(SafeFileHandle file, int operation);
}
