using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;

namespace Replication.Querying;

/// <summary>Finds its way in JSON that is known to be valid and to have no white space.</summary>
internal static class JsonScan
{
    /// <summary>The place after the value that starts here.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Skip(byte[] json, int at)
    {
        if (json[at] is (byte)'{' or (byte)'[')
        {
            var none = default(NoVisitor);
            return JsonBlocks.Walk(json, at, ref none);
        }

        if (json[at] == '"')
        {
            return SkipString(json, at);
        }

        while (at < json.Length && json[at] is not ((byte)',' or (byte)'}' or (byte)']'))
        {
            at++;
        }

        return at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int SkipString(byte[] json, int at)
    {
        for (at++; ; at += 2)
        {
            at += json.AsSpan(at).IndexOfAny((byte)'"', (byte)'\\');
            if (json[at] == '"')
            {
                return at + 1;
            }
        }
    }

    /// <summary>Where the last value of that name starts in the value that starts here; zero if there is none, or that is no object.</summary>
    public static int FindMember(byte[] json, int at, ReadOnlySpan<byte> name)
    {
        var finder = new MemberFinder(name);
        _ = json[at] == '{' ? JsonBlocks.Walk(json, at, ref finder) : 0;
        return finder.Found;
    }

    public static byte[] Unescape(ReadOnlySpan<byte> raw) => Encoding.UTF8.GetBytes(JsonText.Unescape(raw));

    /// <summary>Whether any text is a number just as JSON spells them.</summary>
    public static bool IsNumber(ReadOnlySpan<byte> text)
    {
        try
        {
            var reader = new Utf8JsonReader(text);
            return reader.Read() && reader.TokenType == JsonTokenType.Number && reader.ValueSpan.Length == text.Length;
        }
        catch (JsonException)
        {
            return false;
        }
    }

    private readonly struct NoVisitor : IMemberVisitor
    {
        public void Visit(byte[] json, int colon, bool mayBeEscaped)
        {
        }

        public bool IsDone(byte[] json, int next) => false;
    }

    private ref struct MemberFinder(ReadOnlySpan<byte> name) : IMemberVisitor
    {
        private readonly ReadOnlySpan<byte> _name = name;

        public int Found { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Visit(byte[] json, int colon, bool mayBeEscaped) => Found = JsonBlocks.NameIs(json, colon, mayBeEscaped, _name) ? colon + 1 : Found;

        public readonly bool IsDone(byte[] json, int next) => false;
    }
}
