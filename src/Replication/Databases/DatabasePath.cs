using System.Reflection;

namespace Replication.Databases;

/// <summary>Finds a database's folder from its name and its directory.</summary>
internal static class DatabasePath
{
    public static string DefaultDirectory()
    {
        var data = Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify);
        return data.Length > 0
            ? Path.Combine(data, "Replication", Assembly.GetEntryAssembly()?.GetName().Name ?? AppDomain.CurrentDomain.FriendlyName)
            : throw new ReplicationException(DatabaseError.CannotOpenFile, "This user has no folder for application data. Give the database a directory.");
    }

    /// <param name="name">A name; or, if there is no directory, a full path.</param>
    /// <param name="directory">Null for the default.</param>
    /// <exception cref="ReplicationException">The name would lead out of the directory, or is no file name.</exception>
    public static string Of(string name, string? directory)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        if (directory is "" || directory?.Contains('\0') == true)
        {
            throw new ReplicationException(DatabaseError.InvalidParameter, $"{Quoting.Quote(directory)} is not the path of a directory.");
        }

        var isPath = directory is null && Path.IsPathFullyQualified(name) && !name.Contains('\0');
        if (!isPath && (name is "." or ".." || name.AsSpan().ContainsAny([.. Path.GetInvalidFileNameChars(), '/', '\\'])))
        {
            throw new ReplicationException(
                DatabaseError.InvalidParameter,
                $"{Quoting.Quote(name)} is not a database's name. Give a file name and a directory, or a full path alone.");
        }

        return Path.TrimEndingDirectorySeparator(Path.GetFullPath(isPath ? name : Path.Combine(directory ?? DefaultDirectory(), name)));
    }

    /// <summary>The same for every path that leads to one folder through symbolic links.</summary>
    public static string Resolve(string path) => Resolve(path, linksLeft: 40);

    private static string Resolve(string path, int linksLeft)
    {
        if (Path.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }

        var (above, name) = (Resolve(parent, linksLeft), Path.GetFileName(path));
        return linksLeft > 0 && Directory.Exists(path) && new DirectoryInfo(Path.Combine(above, name)).LinkTarget is { } target
            ? Resolve(Path.TrimEndingDirectorySeparator(Path.GetFullPath(target, above)), linksLeft - 1)
            : Path.Combine(above, name);
    }
}
