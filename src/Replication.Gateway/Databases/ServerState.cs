using System.Text;
using Replication.Storage;

namespace Replication.Gateway;

/// <summary>
/// What a server remembers beside its databases: which were created over REST, and the hash of a password that it made.
/// Each change is on the disk when its call returns.
/// </summary>
/// <param name="dataFolder">The folder of the databases. No database's name starts with a dot.</param>
internal sealed class ServerState(string dataFolder)
{
    private const string DatabaseSuffix = ".database";

    private readonly string _folder = Path.GetFullPath(Path.Combine(dataFolder, ".server"));

    public string AdministratorFile => Path.Combine(_folder, "administrator");

    public string? AdministratorHash => File.Exists(AdministratorFile) ? File.ReadAllText(AdministratorFile).Trim() : null;

    public IEnumerable<string> Databases => !Directory.Exists(_folder) ? []
        : Directory.GetFiles(_folder, $"*{DatabaseSuffix}").Select(file => Path.GetFileName(file)[..^DatabaseSuffix.Length]).Order(StringComparer.Ordinal);

    public string SettingsFolder => Path.Combine(_folder, "settings");

    /// <summary>Gives <see cref="SettingsFolder"/>, having closed the way to it to other accounts.</summary>
    public string PrepareSettingsFolder()
    {
        Directory.CreateDirectory(_folder);
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(_folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        }

        NativeFiles.FlushFolder(Path.GetDirectoryName(_folder)!);
        return SettingsFolder;
    }

    public string FileOf(string database) => Path.Combine(_folder, database + DatabaseSuffix);

    public void SaveAdministratorHash(string hash) => Write(AdministratorFile, hash);

    public void Add(string database) => Write(FileOf(database), "");

    public void Remove(string database)
    {
        if (File.Exists(FileOf(database)))
        {
            File.Delete(FileOf(database));
            NativeFiles.FlushFolder(_folder);
        }
    }

    private void Write(string path, string text)
    {
        Directory.CreateDirectory(_folder);
        var (draft, options) = (path + ".new", new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.Write, BufferSize = 0 });
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        using (var file = new FileStream(draft, options))
        {
            file.Write(Encoding.UTF8.GetBytes(text));
            NativeFiles.Flush(file.SafeFileHandle, draft);
        }

        File.Move(draft, path, overwrite: true);
        NativeFiles.FlushFolder(_folder);
        NativeFiles.FlushFolder(Path.GetDirectoryName(_folder)!);
    }
}
