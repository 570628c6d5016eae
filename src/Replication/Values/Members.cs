namespace Replication.Values;

/// <summary>A key, its JSON as it was spelt, and its value.</summary>
internal sealed class Member(string key, ReadOnlyMemory<byte> spelling, Slot value)
{
    public string Key => key;

    public ReadOnlyMemory<byte> Spelling => spelling;

    public Slot Value { get; set; } = value;
}

/// <summary>The content of a document or a dictionary.</summary>
internal abstract class Members(Place place)
{
    public Place Place => place;

    public abstract int Count { get; }

    /// <summary>Each key once, in the order of its first use, with its last value, which may not be opened yet.</summary>
    public abstract IEnumerable<Member> All { get; }

    public abstract bool Contains(string key);

    /// <summary>The value, opened. Asking again gives the same object.</summary>
    public abstract Slot Get(string key);
}
