using System.Diagnostics.CodeAnalysis;

namespace Replication.Client;

/// <summary>One operation at one path, such as <c>a.b[0]</c>. <c>[-1]</c> is the last item, and backticks protect dots and brackets.</summary>
public abstract class OperationSpec
{
    private protected OperationSpec(string operation, string path, bool isXattr) =>
        (Operation, Path, IsXattr) = (operation, path ?? throw new InvalidArgumentException("A path cannot be null."), isXattr);

    /// <summary>The path.</summary>
    public string Path { get; }

    internal string Operation { get; }

    private protected bool IsXattr { get; }

    private protected bool CreatesPath { get; init; }

    private protected object?[] Values { get; init; } = [];

    internal static ReadOnlyMemory<byte> Write(OperationSpec[] specs, ITypeSerializer serializer) => Replies.Object(writer =>
    {
        writer.WriteStartArray("specs");
        foreach (var spec in specs)
        {
            writer.WriteStartObject();
            writer.WriteString("op", spec.Operation);
            writer.WriteString("path", spec.Path);
            writer.WriteBoolean("xattr", spec.IsXattr || spec.Values is [IMutationMacro]);
            writer.WriteBoolean("create_path", spec.CreatesPath);
            writer.WriteBoolean("expand_macros", spec.Values is [IMutationMacro]);
            writer.WriteStartArray("values");
            foreach (var value in spec.Values)
            {
                // The app's serializer may write numbers as strings.
                var isOurs = value is IMutationMacro || spec.Operation == "counter";
                writer.WriteValue(isOurs ? new DefaultSerializer() : serializer, value is IMutationMacro ? value.ToString() : value);
            }

            writer.WriteEndArray();
            writer.WriteEndObject();
        }

        writer.WriteEndArray();
    });
}

/// <summary>A value that the server fills in as it writes an extended attribute. Its text is the macro's name.</summary>
[SuppressMessage("Design", "CA1040", Justification = "The SDK's shape.")]
public interface IMutationMacro;

/// <summary>The macros. Each becomes a string of hexadecimal digits after <c>0x</c>.</summary>
public static class MutationMacro
{
    /// <summary>The write's CAS, with its least significant byte first.</summary>
    public static IMutationMacro Cas { get; } = new Named("${Mutation.CAS}");

    /// <summary>The write's sequence.</summary>
    public static IMutationMacro SeqNo { get; } = new Named("${Mutation.seqno}");

    /// <summary>The CRC-32C of the document's content.</summary>
    public static IMutationMacro ValueCRC32c { get; } = new Named("${Mutation.value_crc32c}");

    private sealed class Named(string text) : IMutationMacro
    {
        public override string ToString() => text;
    }
}
