using Microsoft.Win32.SafeHandles;
using Replication.Core;

namespace Replication.Storage;

/// <summary>An unbuffered file that nobody else may open meanwhile. The operating system drops the lock when the process ends.</summary>
internal sealed class DiskFile : IStorageFile
{
    private readonly SafeFileHandle _handle;

    private DiskFile(SafeFileHandle handle, string name) => (_handle, Name) = (handle, name);

    public string Name { get; }

    public long Length => RandomAccess.GetLength(_handle);

    /// <summary>Gives null if another opening holds the file.</summary>
    public static DiskFile? TryOpen(string path, FileMode mode, string? name = null)
    {
        SafeFileHandle handle;
        try
        {
            // Windows renames an open file only if its opener allowed that.
            handle = File.OpenHandle(path, mode, FileAccess.ReadWrite, OperatingSystem.IsWindows() ? FileShare.Delete : FileShare.None);
        }
        catch (IOException error) when (NativeFiles.IsSharingViolation(error))
        {
            return null;
        }

        if (NativeFiles.TryLock(handle))
        {
            return new DiskFile(handle, name ?? Path.GetFileName(path));
        }

        handle.Dispose();
        return null;
    }

    /// <summary>Opens a file that other readers may share, and that may lie on a read-only disk.</summary>
    public static DiskFile OpenToRead(string path) => new(File.OpenHandle(path, share: FileShare.Read | FileShare.Delete), Path.GetFileName(path));

    /// <summary>Keeps writers out of a file that was opened to read, unless one has it already.</summary>
    public bool TryShare() => NativeFiles.TryLock(_handle, shared: true);

    public int Read(long position, Span<byte> buffer)
    {
        var total = 0;
        while (total < buffer.Length && RandomAccess.Read(_handle, buffer[total..], position + total) is > 0 and var count)
        {
            total += count;
        }

        return total;
    }

    public void Write(long position, ReadOnlySpan<byte> bytes)
    {
        try
        {
            RandomAccess.Write(_handle, bytes, position);
        }
        catch (ArgumentOutOfRangeException error)
        {
            // This is how .NET reports a limit on the size of files.
            throw new IOException($"{Name} may not grow any larger.", error) { HResult = DiskSpace.FileTooLarge };
        }
    }

    public void SetLength(long length) => RandomAccess.SetLength(_handle, length);

    public void Flush() => NativeFiles.Flush(_handle, Name);

    public void Dispose() => _handle.Dispose();
}
