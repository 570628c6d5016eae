namespace Replication.Architecture.Tests;

/// <summary>The checkout from which these tests were built.</summary>
internal static class Repository
{
    public static string Root { get; } = Find(new DirectoryInfo(AppContext.BaseDirectory));

    public static string PathOf(params string[] parts) => Path.Combine([Root, .. parts]);

    private static string Find(DirectoryInfo? folder) =>
        folder is null ? throw new InvalidOperationException("The tests are not inside the checkout.")
        : File.Exists(Path.Combine(folder.FullName, "Replication.sln")) ? folder.FullName
        : Find(folder.Parent);
}
