using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using MessagePack;

namespace Replication.Core;

/// <summary>
/// Steps through the kinds of MessagePack that records hold, several times as fast as the library's reader, which a scan would
/// spend much of its time in. It never throws: what it did not expect sets <see cref="HasFailed"/>, and all that follows is void.
/// </summary>
internal ref struct PackedCursor(ReadOnlySpan<byte> bytes)
{
    private readonly ReadOnlySpan<byte> _bytes = bytes;
    private int _at;

    public bool HasFailed { get; private set; }

    private readonly byte Next
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (uint)_at < (uint)_bytes.Length ? _bytes[_at] : MessagePackCode.NeverUsed;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryPass(byte code)
    {
        var isThere = Next == code;
        _at += isThere ? 1 : 0;
        return isThere;
    }

    /// <summary>Reads an integer of 64 bits that is not below -32.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long ReadNumber() => Take() switch
    {
        (<= MessagePackCode.MaxFixInt or >= MessagePackCode.MinNegativeFixInt) and var code => (sbyte)code,
        >= MessagePackCode.UInt8 and <= MessagePackCode.UInt64 and var code => Unsigned(1 << (code - MessagePackCode.UInt8)),
        _ => Fail(),
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int ReadArrayHeader() => Take() switch
    {
        >= MessagePackCode.MinFixArray and <= MessagePackCode.MaxFixArray and var code => code - MessagePackCode.MinFixArray,
        MessagePackCode.Array16 => (int)Unsigned(2),
        _ => Fail(),
    };

    /// <summary>Where a string or a binary value lies.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Range ReadBytes()
    {
        var length = Take() switch
        {
            >= MessagePackCode.MinFixStr and <= MessagePackCode.MaxFixStr and var code => code - MessagePackCode.MinFixStr,
            >= MessagePackCode.Str8 and <= MessagePackCode.Str32 and var code => Unsigned(1 << (code - MessagePackCode.Str8)),
            >= MessagePackCode.Bin8 and <= MessagePackCode.Bin32 and var code => Unsigned(1 << (code - MessagePackCode.Bin8)),
            _ => Fail(),
        };
        var start = _at;
        _at += length <= _bytes.Length - _at ? (int)length : Fail();
        return start.._at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Skip(int count)
    {
        for (; count > 0 && !HasFailed; count--)
        {
            switch (Next)
            {
                case <= MessagePackCode.MaxFixInt or >= MessagePackCode.MinNegativeFixInt or MessagePackCode.Nil or MessagePackCode.False or MessagePackCode.True:
                    _at++;
                    break;
                case (>= MessagePackCode.MinFixArray and <= MessagePackCode.MaxFixArray) or MessagePackCode.Array16:
                    count += ReadArrayHeader();
                    break;
                case >= MessagePackCode.UInt8 and <= MessagePackCode.UInt64:
                    ReadNumber();
                    break;
                default:
                    ReadBytes();
                    break;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private byte Take()
    {
        var code = Next;
        _at++;
        return code;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private long Unsigned(int size)
    {
        if (size > _bytes.Length - _at)
        {
            return Fail();
        }

        var number = _bytes.Slice(_at, size);
        _at += size;
        return size switch
        {
            1 => number[0],
            2 => BinaryPrimitives.ReadUInt16BigEndian(number),
            4 => BinaryPrimitives.ReadUInt32BigEndian(number),
            _ => BinaryPrimitives.ReadInt64BigEndian(number),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Fail()
    {
        HasFailed = true;
        return 0;
    }
}
