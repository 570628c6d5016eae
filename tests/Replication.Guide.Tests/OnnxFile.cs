using System.Runtime.InteropServices;
using System.Text;

namespace Replication.Guide.Tests;

/// <summary>Writes a small ONNX model, as the protocol buffer that the format is. The numbers are those of the fields in onnx.proto.</summary>
internal static class OnnxFile
{
    private const int Float = 1;

    /// <summary>Takes the <c>pixels</c> of an image, N by 3, and gives the <c>scores</c> of red, green and blue: the softmax of a linear layer over their mean.</summary>
    public static string WriteColourClassifier(string path)
    {
        float[] weights = [6, -3, -3, -3, 6, -3, -3, -3, 6];
        var axes = Message(5, Text(1, "axes"), Number(8, 0), Number(20, 7));
        var graph = Message(
            7,
            Message(1, Text(1, "pixels"), Text(2, "mean"), Text(4, "ReduceMean"), axes),
            Message(1, Text(1, "mean"), Text(1, "weights"), Text(2, "logits"), Text(4, "MatMul")),
            Message(1, Text(1, "logits"), Text(2, "scores"), Text(4, "Softmax")),
            Text(2, "colours"),
            Message(5, Number(1, 3), Number(1, 3), Number(2, Float), Text(8, "weights"), Message(9, MemoryMarshal.AsBytes(weights.AsSpan()).ToArray())),
            Tensor(11, "pixels", Text(2, "N")),
            Tensor(12, "scores", Number(1, 1)));
        File.WriteAllBytes(path, [.. Number(1, 8), .. graph, .. Message(8, Number(2, 13))]);
        return path;
    }

    private static byte[] Tensor(int field, string name, byte[] rows) =>
        Message(field, Text(1, name), Message(2, Message(1, Number(1, Float), Message(2, Message(1, rows), Message(1, Number(1, 3))))));

    private static byte[] Message(int field, params byte[][] parts) => [.. Varint((field << 3) | 2), .. Varint(parts.Sum(part => part.Length)), .. parts.SelectMany(part => part)];

    private static byte[] Text(int field, string text) => Message(field, Encoding.UTF8.GetBytes(text));

    private static byte[] Number(int field, int value) => [.. Varint(field << 3), .. Varint(value)];

    private static byte[] Varint(int value) => value < 128 ? [(byte)value] : [(byte)(value | 128), .. Varint(value >> 7)];
}
