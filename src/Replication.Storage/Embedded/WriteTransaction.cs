namespace Replication.Storage;

internal sealed class WriteTransaction(EmbeddedStore store, IReadView view) : BufferedWrite(view)
{
    protected override void Apply(ChangeSet changes) => store.Commit(changes);

    protected override void Release() => store.EndWrite();
}
