namespace Replication.Protocol.Tests;

/// <summary>Values with every field in use, and their stored forms. Folders in the field hold these bytes, so they must stay readable.</summary>
internal static class Samples
{
    public const string CheckpointJson =
        """{"format":1,"local":"9007199254740993","remote":"\"19:5\"","epoch":"00112233-4455-6677-8899-aabbccddeeff","commits":"300","stamps":"ffffffffffffffff,b,a","reconciled":"7"}""";

    private const string Epoch = "C4 10 00112233445566778899AABBCCDDEEFF";

    public static Checkpoint Checkpoint { get; } =
        new(9007199254740993, "\"19:5\"", new LocalPosition(Guid.Parse("00112233-4455-6677-8899-aabbccddeeff"), 300), ulong.MaxValue, [11, 10]) { Reconciled = 7 };

    public static byte[] CheckpointEvent => Hex($"98 01 CF0020000000000001 A6 2231393A3522 {Epoch} CD012C CFFFFFFFFFFFFFFFFF 92 0B 0A 07");

    public static DocumentRecord Document { get; } = new(
        "Iİ",
        Number: 3,
        Sequence: 300,
        new RevisionTree(
        [
            new RevisionNode(Id("1-a"), -1, Deleted: true, Body: null) { Vector = VersionVector.At(5) },
            new RevisionNode(Id("2-b"), 0, Deleted: false, new DocumentBody(Utf8("{}"), [new BlobReference("f", Digest("hello"u8), "t", IsAttachment: true)]))
            {
                Vector = new VersionVector(new(9, Checkpoint.Position.Epoch), [new(8, Checkpoint.Position.Epoch)], [new(7, Checkpoint.Position.Epoch)]),
            },
        ]),
        Cas: ulong.MaxValue,
        RevisionCount: 2)
    {
        Expiry = -5,
        Flags = 6,
        Channels = [new ChannelInterval("a", 3, 4), new ChannelInterval("b", 4, null)],
        Xattrs = Utf8("{}"),
    };

    public static string DocumentHex =>
        "9B 01 A3 49C4B0 03 CD012C CFFFFFFFFFFFFFFFFF 02"
        + " 92 94 A3 312D61 FF C3 05 96 A3 322D62 00 C2"
        + $" 93 92 09 {Epoch} 91 92 08 {Epoch} 91 92 07 {Epoch}"
        + " C4 02 7B7D 91 94 A1 66 C4 14 AAF4C61DDCC5E8A2DABEDE0F3B482CD9AEA9434D A1 74 C3"
        + " FB 06 92 93 A1 61 03 04 93 A1 62 04 C0 C4 02 7B7D";
}
