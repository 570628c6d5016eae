namespace Replication.Values;

/// <summary>The content of a mutable document or dictionary. Nested JSON stays as it is until someone reaches into it.</summary>
internal sealed class MutableMembers(Place place = Place.Anywhere) : Members(place)
{
    private OrderedDictionary<string, Member> _members = [];

    public override int Count => _members.Count;

    public override IEnumerable<Member> All => _members.Values;

    /// <summary>A copy that shares nothing mutable with the original.</summary>
    public static MutableMembers CopyOf(Members original, Place place, int depth = 1)
    {
        var copy = new MutableMembers(place);
        foreach (var member in original.All)
        {
            copy._members.Add(member.Key, new Member(member.Key, member.Spelling, ValueTree.Copy(member.Value, depth)));
        }

        return copy;
    }

    public override bool Contains(string key) => _members.ContainsKey(key);

    public override Slot Get(string key)
    {
        if (!_members.TryGetValue(key, out var member))
        {
            return default;
        }

        return member.Value = member.Value.OpenMutable(Slot.PlaceOf(key, Place));
    }

    public void Set(string key, object? value)
    {
        ArgumentNullException.ThrowIfNull(key);
        var trail = new Trail(null, key, this);
        Put(key, ValueImport.Of(value, trail), trail);
    }

    public void Put(string key, Slot value, Trail? trail = null)
    {
        if (_members.TryGetValue(key, out var member))
        {
            member.Value = value;
        }
        else
        {
            _members.Add(key, new Member(key, RawJson.Quote(key) ?? throw (trail ?? new Trail(null, key, this)).Refuse("The key holds half of a surrogate pair."), value));
        }
    }

    /// <summary>Takes a member of another dictionary, with its key spelt as it was there.</summary>
    public void Put(Member member) => _members[member.Key] = new Member(member.Key, member.Spelling, member.Value);

    public void Remove(string key) => _members.Remove(key ?? throw new ArgumentNullException(nameof(key)));

    /// <summary>Replaces everything, or nothing if a value is refused.</summary>
    public void SetData(IEnumerable<KeyValuePair<string, object?>> data)
    {
        ArgumentNullException.ThrowIfNull(data);
        if (data is DictionaryContainer container)
        {
            _members = CopyOf(container.Members, Place)._members;
            return;
        }

        var fresh = new MutableMembers(Place);
        foreach (var (key, value) in data)
        {
            var trail = new Trail(null, key ?? throw new ArgumentException("A key is null.", nameof(data)), this);
            fresh.Put(key, ValueImport.Of(value, trail), trail);
        }

        _members = fresh._members;
    }

    public void SetJson(string json, Database? database = null) => _members = CopyOf(new RawMembers(RawJson.Parse(json, '{', database), Place), Place)._members;
}
