using static Replication.Storage.Tests.Rows;

namespace Replication.Storage.Tests;

public sealed class RewriteCrashTests
{
    [Theory]
    [InlineData(PowerCut.KeepsAll, 1)]
    [InlineData(PowerCut.DropsAll, 2)]
    [InlineData(PowerCut.TearsWrites, 3)]
    public void A_cut_at_any_step_of_a_rewrite_leaves_the_old_file_or_the_new_with_every_commit(PowerCut cut, int seed)
    {
        var (random, cuts) = (new Random(seed), 0);
        using var run = new Scenario(seed);
        run.Old.BeforeChange = run.New.BeforeChange = () =>
        {
            cuts++;
            run.AssertRecovers(cut, random);
        };
        run.Store.Rewrite(run, CancellationToken.None);
        run.Write();
        run.Old.BeforeChange();
        Assert.True(cuts > 30, $"Only {cuts} points were tried.");
    }

    [Fact]
    public void A_failure_at_any_step_of_a_rewrite_leaves_a_store_that_reads_and_writes()
    {
        for (var failing = 0; ; failing++)
        {
            var point = 0;
            using var run = new Scenario(seed: 4);
            using var view = run.Store.Read();
            var before = run.Model;
            run.Old.BeforeChange = run.New.BeforeChange = () => _ = point++ == failing ? throw new IOException("Input/output error") : 0;
            var error = Record.Exception(() => run.Store.Rewrite(run, CancellationToken.None));
            run.Old.BeforeChange = run.New.BeforeChange = null;
            Assert.True(error is null ? point <= failing : error is IOException or ReplicationException { IsTransient: true }, $"{error}");
            run.Write();
            Assert.True(run.Model.Matches(run.Store) && before.Matches(view));
            run.AssertRecovers(PowerCut.DropsAll, new Random(0));
            if (error is null)
            {
                break;
            }
        }
    }

    /// <summary>A store that is written to while it moves to an encrypted file, with a rename that a power cut can undo until it is flushed.</summary>
    private sealed class Scenario : IRewrite, IDisposable
    {
        private readonly RandomWrites _source;
        private MapModel _attempted = MapModel.Empty;
        private bool _replaced;
        private bool _flushed;

        public Scenario(int seed)
        {
            (_source, Store) = (new RandomWrites(seed, maxOperations: 40), Old.Open());
            Write();
            Write();
            Write();
        }

        public SimulatedDisk Old { get; } = SimulatedDisk.WithEmptyStore();

        public SimulatedDisk New { get; } = new([], []);

        public EmbeddedStore Store { get; }

        public MapModel Model { get; private set; } = MapModel.Empty;

        public IStorageFile Data => New.Data;

        public IStorageFile Scratch => New.Log;

        public IPageSeal Seal { get; } = FolderTest.NewSeal();

        public Lineage Lineage => default;

        public void Write()
        {
            using var write = Store.BeginWrite();
            Model = _attempted.Matches(write.View) ? _attempted : Model;
            _attempted = _source.Fill(write, Model);
            write.Commit();
            Model = _attempted;
        }

        /// <summary>The app's writer does not tell the rewrite when it fails.</summary>
        public void Prepare() => _ = (Record.Exception(Write), Record.Exception(Write));

        public void Replace()
        {
            Old.BeforeChange?.Invoke();
            _replaced = true;
        }

        public void Flush()
        {
            Old.BeforeChange?.Invoke();
            _flushed = true;
        }

        public void AssertRecovers(PowerCut cut, Random random)
        {
            bool[] outcomes = _flushed ? [true] : _replaced ? [true, false] : [false];
            foreach (var isNew in outcomes)
            {
                using var store = new SimulatedDisk((isNew ? New : Old).Data.AfterPowerCut(cut, random), Old.Log.AfterPowerCut(cut, random)) { Seal = isNew ? Seal : null }.Open();
                Assert.True(Model.Matches(store) || _attempted.Matches(store));
                store.Put("after", "the cut");
                store.AssertSound();
            }
        }

        public void Dispose()
        {
            Old.BeforeChange = New.BeforeChange = null;
            Store.Dispose();
        }
    }
}
