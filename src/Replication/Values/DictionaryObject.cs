using Replication.Values;

namespace Replication;

/// <summary>A dictionary inside a document. Unless it is a <see cref="MutableDictionaryObject"/>, it never changes and is safe on any thread.</summary>
public class DictionaryObject : DictionaryContainer
{
    internal DictionaryObject(Members members) => Members = members;

    internal sealed override Members Members { get; }

    /// <summary>A copy to edit. It shares nothing that can change with this one.</summary>
    public MutableDictionaryObject ToMutable() => new(MutableMembers.CopyOf(Members, Members.Place));

    /// <summary>Whether the other is a dictionary with the same keys and values, in any order and any spelling.</summary>
    public sealed override bool Equals(object? obj) => obj is DictionaryObject other && ValueTree.Equal(Members, other.Members, 1);

    /// <inheritdoc/>
    public sealed override int GetHashCode() => Members.All.Aggregate(0, (hash, member) => hash ^ HashCode.Combine(member.Key, ValueTree.HashOf(member.Value)));
}
