using System.Buffers;

namespace Replication.Values;

/// <summary>Writes values as compact JSON, copying what is JSON already.</summary>
/// <param name="store">Sees every blob before it is written. Null when the JSON is only to be looked at.</param>
/// <param name="generation">That of the revision being written, which a new entry of <c>_attachments</c> must state.</param>
/// <param name="sizeHint">The likely length.</param>
internal sealed class ValueWriter(Action<Blob>? store = null, long generation = 1, int sizeHint = 0)
{
    private readonly ArrayBufferWriter<byte> _output = new(Math.Max(sizeHint, 256));

    public static ReadOnlyMemory<byte> Write(Slot value)
    {
        if (value.Live is null)
        {
            return value.Exists ? value.Json : Slot.Null.Json;
        }

        var writer = new ValueWriter();
        writer.Append(value, Place.Anywhere, 0);
        return writer._output.WrittenMemory;
    }

    /// <summary>Also gives the blobs within it.</summary>
    public static ReadOnlyMemory<byte> Write(Slot value, out Blob[] blobs)
    {
        List<Blob> found = [];
        var writer = new ValueWriter(found.Add);
        writer.Append(value.Exists ? value : Slot.Null, Place.Anywhere, 0);
        blobs = [.. found];
        return writer._output.WrittenSpan.ToArray();
    }

    public ReadOnlyMemory<byte> Write(Members members)
    {
        Append(members, members.Place, 1);
        return _output.WrittenMemory;
    }

    private void Append(Slot value, Place place, int depth)
    {
        switch (value.Live)
        {
            case Blob blob:
                store?.Invoke(blob);
                _output.Write((place == Place.Attachment ? blob.ToAttachment(generation) : blob.Utf8Json).Span);
                break;
            case DictionaryObject dictionary:
                Append(dictionary.Members, place, ValueTree.Deeper(depth));
                break;
            case ArrayObject array:
                Append(array.Items, ValueTree.Deeper(depth));
                break;
            default:
                StoreBlobsOf(value, place);
                _output.Write(value.Json.Span);
                break;
        }
    }

    private void Append(Members members, Place place, int depth)
    {
        if (members is RawMembers raw)
        {
            Append(raw.Source, place, depth);
            return;
        }

        _output.Write("{"u8);
        var first = true;
        foreach (var member in members.All)
        {
            _output.Write(first ? default : ","u8);
            _output.Write(member.Spelling.Span);
            _output.Write(":"u8);
            Append(member.Value, Slot.PlaceOf(member.Key, place), depth);
            first = false;
        }

        _output.Write("}"u8);
    }

    private void Append(Items items, int depth)
    {
        _output.Write("["u8);
        var first = true;
        foreach (var item in items.All)
        {
            _output.Write(first ? default : ","u8);
            Append(item, Place.Anywhere, depth);
            first = false;
        }

        _output.Write("]"u8);
    }

    /// <summary>JSON that came from another database names blobs that this one may lack.</summary>
    private void StoreBlobsOf(Slot value, Place place)
    {
        if (store is null || value.Origin is null || !Slot.MayHoldBlobs(value.Json.Span))
        {
            return;
        }

        switch (value.Open(place).Live)
        {
            case Blob blob:
                store(blob);
                break;
            case DictionaryObject dictionary:
                foreach (var member in dictionary.Members.All)
                {
                    StoreBlobsOf(member.Value, Slot.PlaceOf(member.Key, place));
                }

                break;
            case ArrayObject array:
                foreach (var item in array.Items.All)
                {
                    StoreBlobsOf(item, Place.Anywhere);
                }

                break;
        }
    }
}
