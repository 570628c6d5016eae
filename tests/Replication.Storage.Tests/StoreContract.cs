using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

/// <summary>What every <see cref="IStore"/> does. A store's own suite derives from this, and says how to open one.</summary>
public abstract class StoreContract : IDisposable
{
    private IStore? _store;

    private IStore Store => _store ??= Open();

    [Fact]
    public void A_new_store_is_empty_and_sound()
    {
        Assert.Empty(Store.Keys());
        Assert.Null(Store.Get("a"));
        Store.AssertSound();
    }

    [Fact]
    public void Committed_rows_survive_reopening()
    {
        Store.Put("a", "1");
        Store.PutDocuments(0, 500);
        Reopen();
        Assert.Equal("1", Store.Get("a"));
        Assert.Equal(501, Store.Keys().Length);
    }

    [Fact]
    public void A_write_disposed_uncommitted_leaves_nothing()
    {
        using (var write = Store.BeginWrite())
        {
            write.Put("a", "1");
        }

        Store.Write(_ => { });
        Assert.Empty(Store.Keys());
    }

    [Fact]
    public void Keys_sort_bytewise_and_a_prefix_comes_first()
    {
        string[] sorted = ["\0", "\0\0", "A", "a", "a\0", "ab", "\u007f", "\u0080", "\u00ff", "\u00ff\u00ff"];
        Store.Write(write => Array.ForEach([.. sorted.Reverse()], key => write.Put(key, "")));
        Assert.Equal(sorted, Store.Keys());
    }

    [Fact]
    public void A_scan_includes_its_start_and_excludes_its_end()
    {
        Store.PutDocuments(0, 100);
        using var view = Store.Read();
        Assert.Equal(["doc000041", "doc000042"], view.Scan(Bytes("doc000041"), Bytes("doc000043")).Select(row => Text(row.Key)));
        Assert.Empty(view.Scan(Bytes("doc000041"), Bytes("doc000041")));
        Assert.Empty(view.Scan(Bytes("doc000090"), Bytes("doc000010")));
    }

    [Fact]
    public void Many_keys_are_answered_in_their_order_and_an_empty_value_is_not_an_absent_one()
    {
        Store.Put("empty", "");
        Store.Put("full", "1");
        using var view = Store.Read();
        var values = view.GetMany([Bytes("full"), Bytes("none"), Bytes("empty"), Bytes("full")]);
        Assert.Equal(["1", null, "", "1"], values.Select(value => value is { } found ? Text(found) : null));
    }

    [Fact]
    public void Operations_apply_in_the_order_given()
    {
        Store.Put("b0", "old");
        Store.Write(write =>
        {
            write.Put("a", "first");
            write.Put("a", "second");
            write.Put("b1", "covered");
            write.Put("c", "at the end");
            write.DeleteRange(Bytes("b"), Bytes("c"));
            write.Put("b2", "after");
            write.Put("d", "deleted");
            write.Delete(Bytes("d"));
            write.Delete(Bytes("e"));
            write.Put("e", "back");
        });
        Assert.Equal(["a", "b2", "c", "e"], Store.Keys());
        Assert.Equal("second", Store.Get("a"));
    }

    [Fact]
    public void A_writes_view_shows_earlier_commits_but_not_its_own_operations()
    {
        Store.Put("a", "1");
        using var write = Store.BeginWrite();
        write.Put("a", "2");
        Assert.Equal("1", write.View.Get("a"));
    }

    [Fact]
    public void A_view_keeps_its_rows_while_they_are_replaced_and_deleted()
    {
        Store.PutDocuments(0, 600, 'a');
        using var view = Store.Read();
        Store.PutDocuments(0, 600, 'b');
        Store.Write(write => write.DeleteRange([], AfterEveryKey));
        Store.PutDocuments(1000, 2000);
        Assert.Equal(600, view.ScanAll().Count(row => row.Value.Span[0] == 'a'));
    }

    [Fact]
    public void Returned_memory_outlives_its_view()
    {
        Store.PutDocuments(0, 100, 'a');
        Row[] rows;
        using (var view = Store.Read())
        {
            rows = [.. view.ScanAll()];
        }

        Store.PutDocuments(0, 100, 'b');
        Assert.All(rows, row => Assert.Equal(new string('a', 1100), Text(row.Value)));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(IStore.MaxKeyBytes + 1)]
    public void A_key_of_a_wrong_length_is_refused(int length)
    {
        using var write = Store.BeginWrite();
        AssertFails(DatabaseError.InvalidParameter, () => write.Put(new byte[length], []));
    }

    [Fact]
    public void The_longest_key_holds_a_value_of_64_megabytes()
    {
        var (key, value) = (Noise(IStore.MaxKeyBytes), new byte[64 * 1024 * 1024]);
        Random.Shared.NextBytes(value);
        Store.Write(write => write.Put(key, value));
        Reopen();
        using var view = Store.Read();
        Assert.True(view.TryGet(key, out var found) && found.Span.SequenceEqual(value));
    }

    [Fact]
    public async Task An_open_write_does_not_hold_up_readers()
    {
        Store.Put("a", "1");
        using var read = new ManualResetEventSlim();
        var begun = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var writer = OnOwnThread(() => Store.Write(write =>
        {
            write.Put("a", "2");
            begun.SetResult();
            read.Wait();
        }));
        await begun.Task;
        var seen = Store.Get("a");
        read.Set();
        await writer;
        Assert.Equal(("1", "2"), (seen, Store.Get("a")));
    }

    [Fact]
    public async Task Writes_from_several_threads_take_turns()
    {
        Store.Put("count", "");
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => OnOwnThread(() =>
        {
            for (var i = 0; i < 25; i++)
            {
                Store.Write(write => write.Put("count", write.View.Get("count") + "."));
            }
        })));
        Assert.Equal(100, Store.Get("count")!.Length);
    }

    [Fact]
    public async Task Readers_beside_a_writer_see_only_whole_commits()
    {
        Store.PutDocuments(0, 300, 'A');
        var writer = OnOwnThread(() =>
        {
            for (var filler = 'B'; filler <= 'z'; filler++)
            {
                Store.PutDocuments(0, 300, filler);
            }
        });
        var readers = Enum.GetValues<ReadMode>().Select(mode => OnOwnThread(() =>
        {
            do
            {
                using var view = Store.Read();
                Assert.Equal(300, Assert.Single(view.ScanAll(mode).CountBy(row => row.Value.Span[0])).Value);
            }
            while (!writer.IsCompleted);
        }));
        await Task.WhenAll([writer, .. readers]);
        Store.AssertSound();
    }

    [Fact]
    public void Random_writes_match_a_sorted_dictionary()
    {
        var (source, model) = (new RandomWrites(seed: 7, maxOperations: 400), MapModel.Empty);
        for (var i = 0; i < 60; i++)
        {
            Store.Write(write => model = source.Fill(write, model));
        }

        Reopen();
        Assert.True(model.Matches(Store));
        Store.AssertSound();
    }

    [Fact]
    public void A_closed_store_says_so()
    {
        Store.Dispose();
        AssertFails(DatabaseError.NotOpen, () => Store.Read());
        AssertFails(DatabaseError.NotOpen, () => Store.BeginWrite());
    }

    public void Dispose()
    {
        _store?.Dispose();
        RemoveData();
        GC.SuppressFinalize(this);
    }

    /// <summary>Opens this test's store: empty the first time, and afterwards as the previous opening left it.</summary>
    private protected abstract IStore Open();

    private protected abstract void RemoveData();

    private static Task OnOwnThread(Action action) =>
        Task.Factory.StartNew(action, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private void Reopen()
    {
        Store.Dispose();
        _store = Open();
    }
}
