using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Replication.Tests.Values;

namespace Replication.Tests.Typed;

public sealed class GeneratedTypedTests() : TypedSuite(Generated.Default.Options);

public sealed class ReflectedTypedTests() : TypedSuite(
    new JsonSerializerOptions(JsonSerializerDefaults.Web) { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull, TypeInfoResolver = new DefaultJsonTypeInfoResolver() });

/// <summary>What must hold alike for contracts from reflection and from the source generator.</summary>
public abstract class TypedSuite(JsonSerializerOptions options) : DatabaseTest
{
    private const ConcurrencyControl Fail = ConcurrencyControl.FailOnConflict;

    private JsonTypeInfo<User> Users => Info<User>();

    private JsonTypeInfo<Note> Notes => Info<Note>();

    [Fact]
    public async Task A_class_gets_its_id_and_revision_which_stay_out_of_the_body()
    {
        var (node, user) = (await OpenAsync(), new User { Name = "Ada" });

        Assert.Same(user, await node.Documents.SaveTypedAsync(user, Users));

        var read = node.Database.GetDocument(user.Id!, Users)!;
        Assert.Equal("""{"type":"user","name":"Ada","visits":0}""", node[user.Id!]);
        Assert.Equal((true, node.Documents.GetDocument(user.Id!)!.RevisionId), (Guid.TryParse(user.Id, out _), user.Revision));
        Assert.Equal((user.Id, user.Revision, "Ada"), (read.Id, read.Revision, read.Name));
        Assert.Null(node.Documents.GetDocument("missing", Users));
    }

    [Fact]
    public async Task A_record_is_left_as_it_is_and_comes_back_with_its_id_and_revision()
    {
        var (node, note) = (await OpenAsync(), new Note(null, "one"));

        var saved = node.Documents.SaveTyped(note, Notes);

        Assert.Equal((null, null), (note.Id, note.Revision));
        Assert.Equal(note with { Id = saved.Id, Revision = node.Documents.GetDocument(saved.Id!)!.RevisionId }, saved);
        Assert.Equal("""{"kind":"Note","text":"one","number":0}""", node[saved.Id!]);
    }

    [Fact]
    public async Task Saves_and_deletes_notice_conflicts_by_the_revision()
    {
        var notes = (await OpenAsync()).Documents;
        var first = notes.SaveTyped(new Note("n", "one"), Notes, Fail)!;
        var second = (await notes.SaveTypedAsync(first with { Text = "two" }, Notes, Fail))!;

        Assert.Null(notes.SaveTyped(first with { Text = "stale" }, Notes, Fail));
        Assert.Null(notes.SaveTyped(new Note("n", "new"), Notes, Fail));
        Assert.False(notes.DeleteTyped(first, Notes, Fail));
        Assert.Equal(second, notes.GetDocument("n", Notes));
        Assert.True(await notes.DeleteTypedAsync(second, Notes, Fail));
        Assert.True(notes.DeleteTyped(second, Notes, Fail));
        Assert.Null(notes.SaveTyped(second, Notes, Fail));
        Assert.StartsWith("4-", notes.SaveTyped(first, Notes).Revision);
        Assert.True(notes.DeleteTyped(first, Notes));
        Assert.Equal(0, notes.Count);
    }

    [Fact]
    public async Task A_conflict_handler_is_asked_again_until_its_answer_fits()
    {
        var notes = (await OpenAsync()).Documents;
        notes.SaveTyped(new Note("n", "a"), Notes);
        var met = new List<string?>();

        var saved = await notes.SaveTypedAsync(new Note("n", "mine"), Notes, (mine, stored) =>
        {
            met.Add(stored!.Text);
            _ = met.Count == 1 ? notes.SaveTyped(new Note("n", "b"), Notes) : null;
            return mine with { Text = $"{mine.Text}+{stored.Text}" };
        });

        Assert.Equal(["a", "b"], met);
        Assert.Equal(("mine+a+b", saved), (saved!.Text, notes.GetDocument("n", Notes)));
        Assert.Null(notes.SaveTyped(new Note("n", "x"), Notes, (_, _) => null));
        Assert.Throws<InvalidOperationException>(() => notes.SaveTyped(new Note("n", "x"), Notes, (mine, _) => mine with { Id = "other" }));
    }

    [Fact]
    public async Task Unknown_properties_survive_in_objects_dictionaries_and_arrays()
    {
        var node = await OpenAsync();
        node.Documents.Save("u", """
            {"id":7,"type":"user","_x":1e400,"Name":"Ada","score":9007199254740993,"joined":"2024-01-02T03:04:05.000Z","home":{"zip":1,"city":"A"},
             "places":{"kept":{"city":"B","zip":2},"gone":{"city":"C","zip":3}},
             "former":[{"city":"D","zip":4},{"city":"E","zip":5},{"city":"F","zip":6}],
             "lines":[{"sku":"a","count":1,"gift":true},{"sku":"b","count":1,"tax":0.10}],"pet":{"tricks":1,"chip":9,"species":"dog"}}
            """);
        var user = node.Documents.GetDocument("u", Users)!;

        (user.Name, user.Home, user.Pet) = (null, user.Home! with { City = "A2" }, new Dog(2));
        user.Places = new() { ["kept"] = new("B2") };
        user.Former = [user.Former![2], user.Former[1] with { City = "E2" }];
        user.Lines = [user.Lines![1] with { Count = 2 }, new("c", 1)];
        node.Documents.SaveTyped(user, Users);

        Assert.Equal(
            """
            {"id":7,"type":"user","_x":1e400,"score":9007199254740993,"joined":"2024-01-02T03:04:05.000Z","home":{"zip":1,"city":"A2"},
            "places":{"kept":{"city":"B2","zip":2}},"former":[{"city":"F","zip":6},{"city":"E2"}],
            "lines":[{"sku":"b","count":2,"tax":0.10},{"sku":"c","count":1}],"pet":{"tricks":2,"chip":9,"species":"dog"},"visits":0}
            """.ReplaceLineEndings(""),
            node["u"]);
        (user.Home, user.Pet) = (null, new Cat(9));
        node.Documents.SaveTyped(user, Users);
        Assert.Equal((false, """{"species":"cat","lives":9}"""), (node.Documents["u"]!.Contains("home"), node.Documents["u"]!["pet"].ToJson()));
    }

    [Fact]
    public async Task A_stale_copy_neither_drops_nor_brings_back_the_fields_of_others()
    {
        var node = await OpenAsync();
        node.Documents.Save("n", """{"kind":"Note","text":"one","number":1,"old":1}""");
        var stale = node.Documents.GetDocument("n", Notes)!;
        node.Documents.Save("n", """{"kind":"Note","text":"theirs","number":"unreadable","new":2}""");

        node.Documents.SaveTyped(stale with { Text = "two" }, Notes);

        Assert.Equal("""{"kind":"Note","text":"two","number":1,"new":2}""", node["n"]);
    }

    [Fact]
    public async Task Fields_that_others_write_at_the_same_time_are_all_kept()
    {
        var notes = (await OpenAsync()).Documents;
        var note = notes.SaveTyped(new Note("n", ""), Notes);

        await Task.WhenAll(Enumerable.Range(0, 30).Select(i => Task.Run(async () =>
        {
            var key = FormattableString.Invariant($"k{i}");
            await notes.SaveTypedAsync(note with { Number = i }, Notes);
            await notes.SaveAsync(notes["n"]!.ToMutable().SetInt(key, i), (mine, stored) => mine.SetData(stored!).SetInt(key, i).Count > 0);
        }))).WaitAsync(Deadline);

        Assert.Equal((30, "61"), (notes["n"]!.Keys.Count(key => key is ['k', >= '0' and <= '9', ..]), notes["n"]!.RevisionId!.Split('-')[0]));
    }

    [Fact]
    public async Task A_class_with_extension_data_owns_every_key()
    {
        var node = await OpenAsync();
        node.Documents.Save("b", """{"a":1.0,"b":2}""");
        var bag = node.Documents.GetDocument("b", Info<Bag>())!;

        bag.Rest.Remove("b");
        node.Documents.SaveTyped(bag, Info<Bag>());

        Assert.Equal("""{"a":1.0}""", node["b"]);
    }

    [Fact]
    public async Task A_document_of_another_type_is_neither_read_nor_replaced_nor_deleted()
    {
        var node = await OpenAsync();
        node.Documents.Save("hotel", """{"type":"hotel"}""");
        node.Documents.Save("plain", """{"x":1}""");
        node.Documents.Save("odd", """{"type":"user","home":{"city":5}}""");

        Assert.Matches("'hotel' is not a .*User: its 'type' is \"hotel\", and the class knows \"user\"", Refusal(() => node.Documents.GetDocument("hotel", Users)));
        Assert.Contains("it has no 'type'", Refusal(() => node.Documents.GetDocument("plain", Users)));
        Assert.Matches(@"Could not read 'odd'.*\$\.home\.city", Refusal(() => node.Documents.GetDocument("odd", Users)));
        Assert.Contains("is not a", Refusal(() => node.Documents.SaveTyped(new User { Id = "hotel" }, Users)));
        Assert.Contains("is not a", Refusal(() => node.Documents.DeleteTyped(new User { Id = "hotel" }, Users)));
        node.Documents.SaveTyped(new User { Id = "plain" }, Users);
        Assert.Equal(("""{"type":"hotel"}""", """{"x":1,"type":"user","visits":0}"""), (node["hotel"], node["plain"]));
    }

    [Fact]
    public async Task A_subclass_is_the_same_document_whether_it_is_named_or_its_base_is()
    {
        var (node, animals) = (await OpenAsync(), Info<Animal>());
        node.Documents.SaveTyped(new Dog(1) { Id = "a" }, Info<Dog>());
        node.Documents.SaveTyped(new Dog(1) { Id = "b" }, animals);
        node.Documents.Save("late", """{"lives":9,"$chip":1,"species":"cat"}""");
        node.Documents.Save("fish", """{"species":"fish"}""");

        Assert.Equal(("""{"species":"dog","tricks":1}""", node["a"]), (node["a"], node["b"]));
        Assert.Equal<object?>([new Dog(1) { Id = "a" }, new Cat(9) { Id = "late" }], [node.Documents.GetDocument("a", animals), node.Documents.GetDocument("late", animals)]);
        Assert.Contains("\"cat\"", Refusal(() => node.Documents.GetDocument("late", Info<Dog>())));
        Assert.Contains("\"fish\"", Refusal(() => node.Documents.GetDocument("fish", animals)));
        Assert.Contains("\"fish\"", Refusal(() => node.Documents.SaveTyped(new Cat(1) { Id = "fish" }, animals)));
        Assert.Throws<InvalidOperationException>(() => node.Documents.SaveTyped(new Stray(), animals));
        node.Documents.SaveTyped(new Dog(3) { Id = "late" }, animals);
        Assert.Equal("""{"$chip":1,"species":"dog","tricks":3}""", node["late"]);
    }

    [Fact]
    public async Task Blobs_are_stored_read_and_copied_at_any_depth()
    {
        var (from, to) = await OpenPairAsync(Transport.InProcess);
        var user = new User { Id = "u", Photo = new Blob("a/b", [1]), Former = [new("A", new Blob("a/c", BlobTests.Unseekable([2, 3])))] };
        await from.Documents.SaveTypedAsync(user, Users);

        to.Documents.SaveTyped(from.Documents.GetDocument("u", Users)!, Users);
        await from.CloseAsync();

        var copy = to.Documents.GetDocument("u", Users)!;
        var unsaved = new MutableDocument { ["type"] = "user", ["photo"] = new Blob("a/b", [4]) }.ToObject(Users);
        Assert.Equal([[1], [2, 3], [4]], [copy.Photo!.Content, copy.Former![0].Map!.Content, unsaved.Photo!.Content]);
        Assert.Equal("a/c", to.Documents["u"]!["former"][0]["map"].Blob!.ContentType);
    }

    [Fact]
    public async Task A_batch_sees_its_typed_writes_and_a_rollback_restores_the_revision()
    {
        var (node, user) = (await OpenAsync(), new User { Id = "u" });
        var (database, first) = (node.Database, node.Documents.SaveTyped(user, Users).Revision);

        await Assert.ThrowsAsync<TimeoutException>(() => database.InBatchAsync(async () =>
        {
            (user.Visits, user.Photo) = (1, new Blob("a/b", [1]));
            Assert.NotNull(await database.SaveTypedAsync(user, Users, Fail));
            Assert.Equal(1, database.GetDocument("u", Users)!.Visits);
            Assert.True(await database.DeleteTypedAsync(user, Users, Fail));
            throw new TimeoutException();
        }));

        Assert.Equal((first, 0), (user.Revision, database.GetDocument("u", Users)!.Visits));
        database.InBatch(() => Assert.NotNull(database.SaveTyped(database.SaveTyped(user, Users, Fail)!, Users, Fail)));
        Assert.Equal((user.Revision, 1), (database["u"]!.RevisionId, database["u"]!.GetInt("visits")));
    }

    [Fact]
    public async Task A_value_that_JSON_cannot_hold_fails_the_save_and_one_from_a_peer_is_kept()
    {
        var node = await OpenAsync();
        node.Documents.Save("peer", """{"type":"user","name":"\ud800","visits":0}""");

        Assert.Matches("'u'.*surrogate.*Name", Refusal(() => node.Documents.SaveTyped(new User { Id = "u", Name = "\ud800" }, Users)));
        Assert.Matches("'u'.*infinity", Refusal(() => node.Documents.SaveTyped(new User { Id = "u", Score = double.NaN }, Users)));
        Fails(DatabaseError.BadDocumentId, () => node.Documents.SaveTyped(new User { Id = "_u" }, Users));
        Fails(DatabaseError.NotFound, () => node.Documents.DeleteTyped(new User(), Users));
        node.Documents.SaveTyped(node.Documents.GetDocument("peer", Users)!, Users);
        Assert.Equal(("""{"type":"user","name":"\ud800","visits":0}""", 1), (node["peer"], node.Documents.Count));
    }

    [Fact]
    public async Task Big_integers_and_the_users_locale_change_nothing()
    {
        var notes = (await OpenAsync()).Documents;
        foreach (var (culture, number) in new[] { ("ar-SA", long.MinValue), ("fa-IR", long.MaxValue), ("tr-TR", 9007199254740993), ("de-DE", -1) })
        {
            CultureInfo.CurrentCulture = Cultures.Named(culture);

            var saved = notes.SaveTyped(new Note("I", "ı") { Number = number }, Notes);

            Assert.Equal((number, FormattableString.Invariant($$"""{"kind":"Note","text":"ı","number":{{number}}}""")), (saved.Number, notes["I"]!.ToJson()));
        }
    }

    private static string Refusal(Func<object?> action)
    {
        var error = Assert.Throws<ReplicationException>(action);
        Assert.True(error.Is(DatabaseError.InvalidParameter));
        return error.Message;
    }

    private JsonTypeInfo<T> Info<T>()
    {
        options.MakeReadOnly();
        return (JsonTypeInfo<T>)options.GetTypeInfo(typeof(T));
    }
}
