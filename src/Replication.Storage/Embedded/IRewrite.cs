namespace Replication.Storage;

/// <summary>The files into which a store is rewritten, and the step that makes them count.</summary>
internal interface IRewrite
{
    /// <summary>The new data file. It is the store's from the moment that <see cref="Replace"/> returns.</summary>
    IStorageFile Data { get; }

    /// <summary>The new file's log while it is being filled.</summary>
    IStorageFile Scratch { get; }

    IPageSeal Seal { get; }

    Lineage Lineage { get; }

    /// <summary>Called while commits still go on, once the bulk of the rows is in the new file.</summary>
    void Prepare();

    /// <summary>Puts the new data file in the old one's place, in one step. If it throws, the old one is still there.</summary>
    void Replace();

    /// <summary>Makes the replacement durable. It is called again before each commit until it has returned once.</summary>
    void Flush();
}
