using System.Text.Json.Nodes;
using Replication.Rows;
using Replication.Storage;

namespace Replication.Tests;

public sealed class CheckTests : DatabaseTest
{
    private const int Default = 1;
    private const int Items = 2;
    private const int Link = 3;

    private static readonly Dictionary<string, (string Report, Action<IWriteTransaction> Plant)> Faults = new()
    {
        ["a lost record"] = ("index of ids", write => write.Delete(Keys.Of(RowKind.Document, Default, 1))),
        ["a lost id"] = ("index of ids", write => write.Delete(Keys.Of(RowKind.DocumentId, Default, "d0"))),
        ["an id that names another record"] = ("index of ids", write => write.Put(Keys.Of(RowKind.DocumentId, Default, "d0"), RowCodec.Encode(2))),
        ["a record that cannot be read"] = ("damaged", write => write.Put(Keys.Of(RowKind.Document, Default, 1), [0xc1])),
        ["a record at another sequence"] = ("wrong sequence", write => write.Put(Keys.Of(RowKind.Document, Default, 99), DocumentRecordCodec.Encode(First(write)))),
        ["a body that is not JSON"] = ("'d0'", write => write.Put(
            Keys.Of(RowKind.Document, Default, 1),
            DocumentRecordCodec.Encode(First(write) with { Tree = RevisionTree.Edit(null, new DocumentBody("{"u8.ToArray(), []), deleted: false) }))),
        ["a wrong count"] = ("counts 9", write => write.Put(Keys.Of(RowKind.Collection, 0, Default), RowCodec.Encode(View(write).GetCollection(Default) with { Count = 9 }))),
        ["a sequence that went back"] = ("ahead", write => write.Put(Keys.State, RowCodec.Encode(View(write).State with { LastSequence = 1 }))),
        ["a lost state row"] = ("state row", write => write.Delete(Keys.State)),
        ["a lost collection"] = ("shop.items", write => write.Delete(Keys.Of(RowKind.Collection, 0, Items))),
        ["a lost collection name"] = ("shop.items", write => write.Delete(Keys.Of(RowKind.CollectionName, 0, "shop.items"))),
        ["a name of no collection"] = ("shop.items", write => write.Put(Keys.Of(RowKind.CollectionName, 0, "shop.items"), RowCodec.Encode(99))),
        ["a mark from the future"] = ("ahead", write => write.Put(Keys.Of(RowKind.Mark, Link, 1), RowCodec.EncodeMark(999, RevisionId.Parse("1-a")))),
        ["an uncounted rejection"] = ("miscounts", write => write.Put(
            Keys.Rejection(Link, isPush: true, "d0"), RowCodec.EncodeRejection(1, new Rejection(true, "d0", "1-a", ReplicationException.Http(403, "No."))))),
        ["a peer's checkpoint that cannot be read"] = ("checkpoint", write => write.Put(Keys.Of(RowKind.PeerCheckpoint, Default, "peer"), [0xc1])),
    };

    public static TheoryData<string> FaultNames => [.. Faults.Keys];

    [Fact]
    public async Task An_intact_database_is_counted_and_has_no_faults()
    {
        var check = (await OpenFilledAsync()).Check();

        Assert.Empty(check.Faults);
        Assert.Equal((4, 1, 1), (check.Documents, check.Tombstones, check.Blobs));
    }

    [Theory]
    [MemberData(nameof(FaultNames))]
    public async Task A_planted_fault_is_reported(string name)
    {
        var node = await OpenFilledAsync();

        Plant(node, name);

        Assert.Contains(node.Check().Faults, fault => fault.Contains(Faults[name].Report, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_missing_or_altered_blob_is_reported_with_its_document(bool isMissing)
    {
        var node = await OpenFilledAsync();
        var file = Assert.Single(Directory.GetFiles(Path.Combine(node.Folder, "blobs"), "*", SearchOption.AllDirectories));

        await node.ReopenAsync(isMissing ? () => File.Delete(file) : () => File.WriteAllBytes(file, [.. File.ReadAllBytes(file).SkipLast(1), 0]));

        Assert.Contains("'photo'", Assert.Single(node.Check().Faults));
    }

    [Fact]
    public async Task A_damaged_record_fails_only_the_calls_that_need_it()
    {
        var node = await OpenFilledAsync();
        Plant(node, "a record that cannot be read");
        Mutation[] saves = [new SaveDocument(Default, "d0", DocumentBody.Empty), new SaveDocument(Default, "d1", DocumentBody.Empty)];

        var results = await node.Database.Mailbox.CommitAsync(saves, CancellationToken.None);

        Assert.Equal([(int)DatabaseError.CorruptData, null], results.Select(result => result.Error?.Code));
        Fails(DatabaseError.CorruptData, () => node["d0"]);
        Assert.Equal("{}", node["d1"]);
    }

    [Fact]
    public async Task A_database_that_lost_its_state_row_is_refused_rather_than_begun_again_over_its_documents()
    {
        var node = await OpenFilledAsync();
        Plant(node, "a lost state row");

        await FailsAsync(DatabaseError.CorruptData, () => node.ReopenAsync());
    }

    private static DatabaseView View(IWriteTransaction write) => new(write.View);

    private static DocumentRecord First(IWriteTransaction write) => View(write).FindDocument(Default, "d0")!;

    private static void Plant(Node node, string name)
    {
        using var write = node.Store.BeginWrite();
        Faults[name].Plant(write);
        write.Commit();
    }

    private async Task<Node> OpenFilledAsync()
    {
        var node = await OpenAsync();
        await node.FillAsync("d", 4);
        await node.Documents.DeleteAsync("d3");
        var items = await node.Database.CreateCollectionAsync("items", "shop");
        await items.SaveAsync("photo", new JsonObject { ["file"] = (await node.Database.SaveBlobAsync(new MemoryStream([1, 2, 3]))).ToJsonObject() });
        await node.Database.CommitAsync(new RewindLink(node.Documents.Number, "link", 0), CancellationToken.None);
        return node;
    }
}
