using Npgsql;
using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.PostgreSql.Tests;

public sealed class CatalogTests : NodesTest
{
    [NeedsPostgres]
    public async Task Nodes_that_start_together_make_one_schema_and_one_of_them_makes_the_database()
    {
        var made = 0;
        using var start = new Barrier(5);
        await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => OnThread(() =>
        {
            var node = Node();
            start.SignalAndWait();
            Interlocked.Add(ref made, node.Create("db") ? 1 : 0);
            Open(node).Save(Guid.NewGuid().ToString(), Body(1));
        })));
        Assert.Equal((1, 5), (made, (int)Open().Count));
    }

    [NeedsPostgres]
    public async Task A_later_step_runs_once_and_older_nodes_then_refuse_the_schema_by_name()
    {
        var store = Store().Store;
        store.Put("a", "1");
        string[] steps = [.. Schema.Steps, "ALTER TABLE databases ADD later integer;"];
        await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => OnThread(() => Schema.Migrate(Node().Writers, Postgres.Schema, steps))));
        Assert.Contains(Postgres.Schema, AssertFails(DatabaseError.DatabaseTooNew, () => Node().List()), StringComparison.Ordinal);
        AssertFails(DatabaseError.DatabaseTooNew, () => store.Put("a", "2"));
    }

    [NeedsPostgres]
    public void A_step_that_fails_changes_nothing()
    {
        Store();
        Assert.Throws<ReplicationException>(() => Schema.Migrate(Node().Writers, Postgres.Schema, [.. Schema.Steps, "DROP TABLE rows; PERFORM 1 / 0;"]));
        Store().Store.Put("a", "1");
    }

    [NeedsPostgres]
    public void A_schema_with_tables_of_someone_else_is_refused_and_left_alone()
    {
        Postgres.Run($"CREATE SCHEMA {Postgres.Schema}; CREATE TABLE history (id integer); INSERT INTO history VALUES (1)");
        Assert.Contains("history", AssertFails(DatabaseError.CannotOpenFile, () => Node().List()), StringComparison.Ordinal);
        Assert.Equal((1, 1), (Postgres.Count("history"), Postgres.Count($"pg_tables WHERE schemaname = '{Postgres.Schema}'")));
    }

    [NeedsPostgres]
    public void A_role_needs_no_right_but_to_own_the_schema()
    {
        var role = Postgres.Schema;
        Postgres.Run($"CREATE ROLE {role} LOGIN PASSWORD 'secret'");
        try
        {
            using var node = Node(settings: $"Username={role};Password=secret");
            Assert.DoesNotContain("secret", AssertFails(DatabaseError.CannotOpenFile, () => node.List()), StringComparison.Ordinal);
            Postgres.Run($"CREATE SCHEMA {role} AUTHORIZATION {role}");
            Store(node).Store.Put("a", "1");
            Assert.True(node.Delete("db"));
        }
        finally
        {
            Postgres.Dispose();
            Postgres.Run($"DROP ROLE {role}");
        }
    }

    [NeedsPostgresTheory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_database_that_is_made_again_under_a_node_is_never_taken_for_the_old_one(bool listens)
    {
        var (one, two) = (Node(), Node(listens ? Still : Still with { Listens = false, Poll = TimeSpan.FromMilliseconds(20) }));
        var old = Open(two);
        old.Save("a", Body("old"));
        var id = one.Find("db")!.Id;
        Assert.Equal((true, false, true), (one.Delete("db"), one.Delete("db"), one.Create("db")));
        await Cancelled(old.Engine.Lost);
        AssertFails(DatabaseError.Busy, () => old.GetDocument("a"));
        AssertFails(DatabaseError.Busy, () => old.Save("b", Body("old")));
        await old.CloseAsync();
        Assert.NotEqual(id, Assert.Single(two.List()).Id);
        Assert.Empty(Contents(Open(two)));
    }

    [NeedsPostgresTheory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_node_is_told_when_another_makes_a_database(bool listens)
    {
        var node = Node(listens ? Still : Still with { Listens = false, Poll = TimeSpan.FromMilliseconds(20) });
        using var told = new SemaphoreSlim(0);
        node.CatalogChanged += () => told.Release();
        Assert.Empty(node.List());
        Assert.True(await told.WaitAsync(Deadline));
        Node().Create(".o'neil; \"é\"");
        Assert.True(await told.WaitAsync(Deadline));
        Assert.Equal(".o'neil; \"é\"", Assert.Single(node.List()).Name);
        node.Dispose();
    }

    [Theory]
    [InlineData("Host=h;Password=hunter2;Colour=blue", "cannot be read")]
    [InlineData("Host=h;Password=hunter2;Port=many", "cannot be read")]
    [InlineData("hunter2", "cannot be read")]
    [InlineData("postgresql://u:hunter2@h/db?colour=blue", "cannot be read")]
    [InlineData("postgresql://u:12/hunter2@h/db", "Percent-encode")]
    [InlineData("postgresql://u:12#hunter2@h/db", "Percent-encode")]
    [InlineData("Password=hunter2", "no Host")]
    [InlineData("Host=h;Password=hunter2;Search Path=a,b", "one schema")]
    [InlineData("Host=h;Password=hunter2;Multiplexing=true", "Multiplexing")]
    [InlineData("Host=h;Password=hunter2;Maximum Pool Size=0", "Pool Size")]
    public void A_bad_connection_string_is_refused_without_being_repeated(string text, string cause)
    {
        var error = Assert.Throws<ReplicationException>(() => new PostgreSqlServer(text));
        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", error.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_url_says_the_same_as_keys_and_values()
    {
        var settings = ConnectionText.Parse("postgres://app:p%40ss%3Bword@db.example:6543/shop?sslmode=verify-full&search_path=sync&connect_timeout=3");
        Assert.Equal(
            ("db.example", 6543, "app", "p@ss;word", "shop", SslMode.VerifyFull, "sync", 3),
            (settings.Host, settings.Port, settings.Username, settings.Password, settings.Database, settings.SslMode, settings.SearchPath, settings.Timeout));
        using var server = new PostgreSqlServer(settings.ConnectionString);
        Assert.Equal("postgresql://db.example:6543/shop/sync", server.Location);
    }

    [Fact]
    public void A_null_inside_the_driver_is_a_broken_connection_and_one_of_ours_is_not()
    {
        var (theirs, ours) = (Activator.CreateInstance<NullReferenceException>(), Activator.CreateInstance<NullReferenceException>());
        theirs.Source = typeof(NpgsqlConnection).Assembly.GetName().Name;
        Assert.Equal((true, false), (Failures.IsOfServer(theirs), Failures.IsOfServer(ours)));
        Assert.Equal("PostgreSQL is not available: the connection broke. Try again.", Failures.Translate(theirs).Message);
    }

    [Fact]
    public void A_host_that_gives_its_own_port_is_named_with_that_one()
    {
        using var server = new PostgreSqlServer("Host=a.example:6543,b.example,[2001:db8::1]:7654;Database=shop");
        Assert.Equal("postgresql://a.example:6543,b.example:5432,[2001:db8::1]:7654/shop/replication", server.Location);
    }
}
