namespace Replication.Querying;

/// <summary>Steps through the items of a JSON array, without allocating. The default has none.</summary>
internal struct ItemReader(byte[] json, int first)
{
    private int _at = first;

    public Value Current { get; private set; }

    private readonly bool HasMore => json is not null && json[_at] != ']';

    public readonly ItemReader GetEnumerator() => this;

    public bool MoveNext()
    {
        if (!HasMore)
        {
            return false;
        }

        Current = Value.Read(json, _at, out var end);
        Pass(end);
        return true;
    }

    public bool Skip()
    {
        if (!HasMore)
        {
            return false;
        }

        Pass(JsonScan.Skip(json, _at));
        return true;
    }

    public readonly int Count()
    {
        var count = 0;
        for (var rest = this; rest.Skip();)
        {
            count++;
        }

        return count;
    }

    public readonly List<Value> ToList()
    {
        List<Value> items = [];
        foreach (var item in this)
        {
            items.Add(item);
        }

        return items;
    }

    private void Pass(int end) => _at = json[end] == ',' ? end + 1 : end;
}
