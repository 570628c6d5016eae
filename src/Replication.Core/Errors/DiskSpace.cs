namespace Replication.Core;

/// <summary>How each system says that there is no room. On Unix, an exception's <c>HResult</c> is the error number.</summary>
internal static class DiskSpace
{
    public const int FileTooLarge = 27;
    public const int NoSpace = 28;

    private const int WindowsHandleDiskFull = unchecked((int)0x80070027);
    private const int WindowsDiskFull = unchecked((int)0x80070070);

    private static int UserQuota => OperatingSystem.IsLinux() || OperatingSystem.IsAndroid() ? 122 : 69;

    public static bool IsExhausted(IOException error) =>
        error.HResult is FileTooLarge or NoSpace or WindowsHandleDiskFull or WindowsDiskFull || error.HResult == UserQuota;
}
