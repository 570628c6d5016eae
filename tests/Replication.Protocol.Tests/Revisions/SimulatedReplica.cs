namespace Replication.Protocol.Tests;

/// <summary>One replica of one document.</summary>
internal sealed class SimulatedReplica(string name)
{
    public RevisionTree? Tree { get; private set; }

    /// <summary>Counts writes, as a sequence does.</summary>
    public int Writes { get; private set; }

    public string Content => Tree is null ? "absent" : Tree.Deleted ? "deleted" : Tree.Body.Json.Text();

    /// <summary>Hears of each tree that is replaced.</summary>
    public Action<RevisionTree>? OnReplaced { get; set; }

    public void Write(RevisionTree? tree)
    {
        if (tree is not null && Tree is not null)
        {
            OnReplaced?.Invoke(Tree);
        }

        (Tree, Writes) = tree is null ? (Tree, Writes) : (tree, Writes + 1);
    }

    public void Save(int value) => Write(RevisionTree.Edit(Tree, Body(value), deleted: false));

    public void Delete() => Write(Tree is { Deleted: false } ? RevisionTree.Edit(Tree, DocumentBody.Empty, deleted: true) : null);

    public override string ToString() => $"{name}[{Tree?.Current.Text[..(Tree.Current.Text.IndexOf('-') + 4)]} {Content}]";
}
