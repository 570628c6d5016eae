using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Replication.Tests.Typed;

public sealed class TypedContractTests : DatabaseTest
{
    [Fact]
    public async Task Without_options_names_are_as_declared_and_every_form_works()
    {
        var node = await OpenAsync();
        var notes = node.Documents;

        var note = await notes.SaveTypedAsync(notes.SaveTyped(new Note("n", null)));
        note = await notes.SaveTypedAsync(notes.SaveTyped(note, ConcurrencyControl.FailOnConflict)!, ConcurrencyControl.FailOnConflict);
        note = await notes.SaveTypedAsync(notes.SaveTyped(note! with { Revision = null }, (_, stored) => stored)!, (_, _) => null);

        Assert.Equal("""{"kind":"Note","Text":null,"Number":0}""", node["n"]);
        Assert.Equal((note, note), (notes.GetDocument<Note>("n"), notes["n"]!.ToObject<Note>()));
        Assert.False(notes.DeleteTyped(new Note("n", null), ConcurrencyControl.FailOnConflict));
        Assert.True(await notes.DeleteTypedAsync(note!));
        Assert.Null(notes.GetDocument<Note>("n"));
    }

    [Fact]
    public async Task A_subclass_saved_through_a_plain_base_keeps_its_own_properties()
    {
        var node = await OpenAsync();

        node.Documents.SaveTyped<Plain>(new Richer { Id = "a", Extra = 1 });

        Assert.Equal("""{"Extra":1}""", node["a"]);
    }

    [Fact]
    public async Task An_unknown_property_may_be_as_deep_as_a_document()
    {
        var (node, deep) = (await OpenAsync(), new string('[', 199) + new string(']', 199));
        node.Documents.Save("a", $$"""{"deep":{{deep}}}""");

        node.Documents.SaveTyped(node.Documents.GetDocument<Richer>("a")!);

        Assert.Equal($$"""{"deep":{{deep}},"Extra":0}""", node["a"]);
    }

    [Fact]
    public async Task A_cycle_or_a_reserved_key_fails_the_save()
    {
        var (documents, loop) = ((await OpenAsync()).Documents, new Linked { Id = "a" });
        loop.Next = loop;

        Assert.Matches("'a'.*cycle", Assert.Throws<ReplicationException>(() => documents.SaveTyped(loop)).Message);
        Fails(DatabaseError.CorruptRevisionData, () => documents.SaveTyped(new Bag { Rest = { ["_rev"] = JsonElement.Parse("1") } }));
    }

    [Fact]
    public async Task A_class_that_cannot_work_is_told_why()
    {
        var documents = (await OpenAsync()).Documents;
        (string Says, Action Call)[] faults =
        [
            ("needs a public string property with [DocumentId]", () => documents.SaveTyped(new Address("A"))),
            ("needs a public string property with [DocumentRevision]", () => documents.SaveTyped(new Plain(), ConcurrencyControl.FailOnConflict)),
            ("must be on a string", () => documents.SaveTyped(new Numbered(1))),
            ("more than one property", () => documents.SaveTyped(new Twice("a", "b"))),
            ("no [JsonIgnore]", () => documents.SaveTyped(new Ignored("a"))),
            ("serialized by its properties", () => documents.SaveTyped(new List<int>())),
            ("options that are read-only", () => documents.SaveTyped(new Plain(), JsonTypeInfo.CreateJsonTypeInfo<Plain>(JsonSerializerOptions.Default))),
            ("cannot preserve references", () => documents.SaveTyped(new Plain(), new JsonSerializerOptions { ReferenceHandler = ReferenceHandler.Preserve })),
        ];

        Assert.All(faults, fault => Assert.Contains(fault.Says, Assert.Throws<InvalidOperationException>(fault.Call).Message));
        Assert.Equal(0, documents.Count);
    }

    private class Plain
    {
        [DocumentId]
        public string? Id { get; set; }
    }

    private sealed class Richer : Plain
    {
        public int Extra { get; set; }
    }

    private sealed class Linked : Plain
    {
        public Linked? Next { get; set; }
    }

    private sealed record Numbered([property: DocumentId] int Id);

    private sealed record Twice([property: DocumentId] string One, [property: DocumentId] string Other);

    private sealed record Ignored([property: DocumentId, JsonIgnore] string Id);
}
