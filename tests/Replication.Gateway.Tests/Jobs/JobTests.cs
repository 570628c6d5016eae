namespace Replication.Gateway.Tests;

public sealed class JobTests : GatewayTest
{
    private static readonly JobKey Key = new("echo", "db", "a/b: é");

    private readonly EchoJobs _echo = new();

    private Jobs Jobs => Service.Registry!.Jobs;

    public override async Task InitializeAsync()
    {
        await StartAsync();
        await CreateAsync();
        Jobs.Add(_echo);
        await EchoJobs.DefineAsync(Served, Key.Id);
        Jobs.Notify(Key);
        Assert.Equal($"start {Key.Id}", await _echo.NextAsync());
    }

    [Fact]
    public async Task A_job_runs_exactly_while_the_store_wants_it()
    {
        await AdminAsync("POST /db/_offline");
        Assert.Equal($"stop {Key.Id}", await _echo.NextAsync());
        Assert.Null(await Jobs.AskAsync(Key, default, CancellationToken.None));
        await AdminAsync("POST /db/_online");
        Assert.Equal($"start {Key.Id}", await _echo.NextAsync());
        await EchoJobs.DefineAsync(Served, Key.Id, isWanted: false);
        Assert.Equal($"stop {Key.Id}", await _echo.NextAsync());
    }

    [Fact]
    public async Task A_job_comes_back_after_a_failure_and_a_restart_and_ends_with_its_database()
    {
        _ = Jobs.AskAsync(Key, "fail"u8.ToArray(), CancellationToken.None);
        Assert.Equal($"start {Key.Id}", await _echo.NextAsync());
        await StartAsync();
        Assert.Equal($"stop {Key.Id}", await _echo.NextAsync());
        Jobs.Add(_echo);
        Assert.Equal($"start {Key.Id}", await _echo.NextAsync());
        await AdminAsync("DELETE /db/");
        Assert.Equal($"stop {Key.Id}", await _echo.NextAsync());
    }

    [Fact]
    public async Task Server_settings_are_swapped_by_version_and_outlast_a_restart_in_a_private_folder()
    {
        var settings = Service.Registry!.Settings;
        Assert.Null(settings.Find("x/1"));
        Assert.True(await settings.TrySaveAsync("x/1", "one"u8.ToArray(), expectedVersion: 0));
        Assert.False(await settings.TrySaveAsync("x/1", "two"u8.ToArray(), expectedVersion: 0));
        Assert.True(await settings.TrySaveAsync("x/1", "three"u8.ToArray(), settings.Find("x/1")!.Version));
        Assert.True(await settings.TrySaveAsync("y/1", "other"u8.ToArray(), expectedVersion: null));

        await StartAsync();

        var (key, setting) = Assert.Single(Service.Registry.Settings.List("x/"));
        Assert.Equal(("x/1", "three"), (key, System.Text.Encoding.UTF8.GetString(setting.Value.Span)));
        Assert.True(OperatingSystem.IsWindows() || File.GetUnixFileMode(Path.Combine(Folder, "data", ".server")) == (UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute));
    }
}
