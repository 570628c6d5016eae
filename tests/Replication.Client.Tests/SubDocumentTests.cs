using System.Buffers.Binary;
using System.Text.Json;
using static Replication.Client.MutateInSpec;

namespace Replication.Client.Tests;

public sealed class SubDocumentTests(Backend backend) : IClassFixture<Backend>
{
    private const string Start = """{"s":"x","n":1.50,"o":{"a.b":1},"l":[1,2],"e":[],"big":99999999999999999999,"max":9223372036854775807}""";

    [Fact]
    public async Task Each_mutation_changes_its_path_and_no_other_byte()
    {
        (MutateInSpec Spec, string Old, string New)[] cases =
        [
            (Insert("o.c", 2), """{"a.b":1}""", """{"a.b":1,"c":2}"""),
            (Upsert("o.`a.b`", "é\""), """{"a.b":1}""", """{"a.b":"é\""}"""),
            (Upsert("o.p.`q``r`", true, createPath: true), """{"a.b":1}""", """{"a.b":1,"p":{"q`r":true}}"""),
            (Replace<int?>("l[-1]", null), "[1,2]", "[1,null]"),
            (Remove("s"), "\"s\":\"x\",", ""),
            (Remove("max"), ",\"max\":9223372036854775807", ""),
            (Remove("o.`a.b`"), """{"a.b":1}""", "{}"),
            (Remove("l[0]"), "[1,2]", "[2]"),
            (ArrayAppend("l", [3, 4]), "[1,2]", "[1,2,3,4]"),
            (ArrayAppend("e", new List<int> { 1 }), "[]", "[[1]]"),
            (ArrayAppend("o.l", 1, createPath: true), """{"a.b":1}""", """{"a.b":1,"l":[1]}"""),
            (ArrayPrepend("l", [-1, 0]), "[1,2]", "[-1,0,1,2]"),
            (ArrayPrepend("e", "a"), "[]", "[\"a\"]"),
            (ArrayInsert("l[1]", 9), "[1,2]", "[1,9,2]"),
            (ArrayInsert("l[2]", [8, 9]), "[1,2]", "[1,2,8,9]"),
            (ArrayAddUnique("l", "1"), "[1,2]", "[1,2,\"1\"]"),
            (Increment("l[1]", 5), "[1,2]", "[1,7]"),
            (Decrement("o.c", 5), """{"a.b":1}""", """{"a.b":1,"c":-5}"""),
            (Replace("", new { only = 1 }), Start, """{"only":1}"""),
        ];
        var collection = await backend.NewCollectionAsync();
        await Assert.AllAsync(cases, async each =>
        {
            await collection.PutAsync("a", Start);
            await collection.MutateInAsync("a", [each.Spec]);
            Assert.Equal(Start.Replace(each.Old, each.New, StringComparison.Ordinal), await collection.TextAsync("a"));
        });
    }

    [Fact]
    public async Task A_spec_that_fails_is_named_and_undoes_the_others()
    {
        var deep = JsonElement.Parse(new string('[', 40) + new string(']', 40));
        (MutateInSpec Spec, Type Failure)[] cases =
        [
            (Replace("none", 1), typeof(PathNotFoundException)), (Remove("l[2]"), typeof(PathNotFoundException)), (Upsert("p.q", 1), typeof(PathNotFoundException)),
            (ArrayAppend("none", 1), typeof(PathNotFoundException)), (ArrayInsert("l[3]", 1), typeof(PathNotFoundException)), (Upsert("p[0].q", 1, createPath: true), typeof(PathNotFoundException)),
            (Insert("s", 1), typeof(PathExistsException)), (ArrayAddUnique("l", 2), typeof(PathExistsException)),
            (Upsert("s.t", 1), typeof(PathMismatchException)), (Replace("o[0]", 1), typeof(PathMismatchException)), (ArrayAppend("o", 1), typeof(PathMismatchException)),
            (Increment("n", 1), typeof(PathMismatchException)), (Increment("s", 1), typeof(PathMismatchException)),
            (Upsert("l[0]", 1), typeof(PathInvalidException)), (Upsert("a..b", 1), typeof(PathInvalidException)), (Upsert("a.", 1), typeof(PathInvalidException)),
            (Remove("l[-2]"), typeof(PathInvalidException)), (Remove("l[0]x"), typeof(PathInvalidException)), (Remove("`a"), typeof(PathInvalidException)),
            (ArrayInsert("l[-1]", 1), typeof(PathInvalidException)), (ArrayInsert("l", 1), typeof(PathInvalidException)),
            (Upsert(new string('p', 1025), 1), typeof(PathTooBigException)), (Upsert(string.Join('.', Enumerable.Repeat("p", 33)), 1, createPath: true), typeof(PathTooDeepException)),
            (Upsert("p", deep), typeof(ValueTooDeepException)),
            (ArrayAddUnique("l", new { a = 1 }), typeof(ValueInvalidException)), (Increment("max", 1), typeof(ValueInvalidException)), (ArrayAppend("l", Array.Empty<int>()), typeof(ValueInvalidException)),
            (Increment("big", 1), typeof(NumberTooBigException)), (Increment("c", 0), typeof(DeltaInvalidException)), (Increment("c", ulong.MaxValue), typeof(DeltaInvalidException)),
            (Upsert("$document.x", 1, isXattr: true), typeof(XattrCannotModifyVirtualAttributeException)), (Upsert("$x", 1, isXattr: true), typeof(XattrUnknownVirtualAttributeException)),
            (Upsert("x", new Stranger(), isXattr: true), typeof(XattrUnknownMacroException)),
        ];
        var collection = await backend.NewCollectionAsync();
        var cas = (await collection.PutAsync("a", Start)).Cas;
        await Assert.AllAsync(cases, async each =>
            Assert.Equal(1, ((SubDocException)await Assert.ThrowsAsync(each.Failure, () => collection.MutateInAsync("a", [Upsert("first", 1), each.Spec]))).SubDocumentErrorIndex));
        await Assert.ThrowsAsync<XattrInvalidKeyComboException>(() => collection.MutateInAsync("a", [Upsert("x", 1, isXattr: true), Upsert("y", 1, isXattr: true)]));
        IEnumerable<MutateInSpec>[] wrong = [[], [Insert("", 1)], [Upsert("", 1)], Enumerable.Repeat(Upsert("p", 1), 17), [Upsert("sixteen_bytes_ab", 1, isXattr: true)], [Upsert("_deleted", true)]];
        await Assert.AllAsync(wrong, specs => Assert.ThrowsAsync<InvalidArgumentException>(() => collection.MutateInAsync("a", specs)));
        Assert.Equal(cas, (await collection.GetAsync("a")).Cas);
    }

    [Fact]
    public async Task The_specs_of_a_lookup_fail_alone_when_they_are_read()
    {
        var collection = await backend.NewCollectionAsync();
        await collection.PutAsync("a", Start);
        var result = await collection.LookupInAsync("a", specs => specs.Get("l[-1]").Exists("none").Count("o").Get("none").Count("s").Get("").Exists("s").Get("a[").Get("$x", isXattr: true));
        Assert.Equal((2, false, false, 1), (result.ContentAs<int>(0), result.Exists(1), result.ContentAs<bool>(1), result.ContentAs<int>(2)));
        Assert.Equal((false, true, 2), (result.Exists(3), result.Exists(6), result.IndexOf("o")));
        Assert.Equal(Start, result.ContentAs<JsonElement>(5).GetRawText());
        Assert.Throws<PathNotFoundException>(() => result.ContentAs<int>(3));
        Assert.Throws<PathMismatchException>(() => result.ContentAs<int>(4));
        Assert.Throws<PathInvalidException>(() => result.Exists(7));
        Assert.Throws<XattrUnknownVirtualAttributeException>(() => result.ContentAs<int>(8));
        Assert.Throws<InvalidArgumentException>(() => result.Exists(9));
        await Assert.ThrowsAsync<DocumentNotFoundException>(() => collection.LookupInAsync("none", specs => specs.Get("a")));
    }

    [Fact]
    public async Task The_store_semantics_say_whether_the_document_must_be_there()
    {
        var collection = await backend.NewCollectionAsync();
        await Assert.ThrowsAsync<DocumentNotFoundException>(() => collection.MutateInAsync("a", [Upsert("n", 1)]));
        var first = await collection.MutateInAsync("a", [Upsert("o.n", 1), Increment("c", 4)], options => options.StoreSemantics(StoreSemantics.Insert));
        Assert.Equal(("""{"o":{"n":1},"c":4}""", 4L), (await collection.TextAsync("a"), first.ContentAs<long>(1)));
        await Assert.ThrowsAsync<DocumentExistsException>(() => collection.MutateInAsync("a", [Upsert("n", 1)], options => options.StoreSemantics(StoreSemantics.Insert)));
        await collection.MutateInAsync("a", [Upsert("n", 1)], options => options.Cas(first.Cas));
        await Assert.ThrowsAsync<CasMismatchException>(() => collection.MutateInAsync("a", [Upsert("n", 1)], options => options.Cas(first.Cas)));
        await collection.MutateInAsync("a", [Remove("")]);
        await collection.MutateInAsync("a", [ArrayAppend("", 1), ArrayAppend("", 2)], options => options.StoreSemantics(StoreSemantics.Upsert));
        Assert.Equal("[1,2]", await collection.TextAsync("a"));
    }

    [Fact]
    public async Task Attributes_outlive_whole_writes_and_only_those_of_the_system_outlive_a_deletion()
    {
        var (collection, binary) = (await backend.NewCollectionAsync(), new RawBinaryTranscoder());
        await collection.PutAsync("a", "{}");
        await collection.MutateInAsync("a", [Upsert("body", 1), Upsert("mine.list", new[] { 1 }, createPath: true, isXattr: true)]);
        await collection.UpsertAsync("a", new byte[] { 0xFF }, options => options.Transcoder(binary));
        await collection.MutateInAsync("a", [Upsert("_system", "kept", isXattr: true)]);
        await Assert.ThrowsAsync<DocumentNotJsonException>(() => collection.MutateInAsync("a", [Upsert("body", 1)]));
        var read = await collection.LookupInAsync("a", specs => specs.GetFull().Get("mine.list[0]", isXattr: true).Get("$XTOC", isXattr: true).Get("x"), options => options.Transcoder(binary));
        Assert.Equal((0xFF, 1, "mine _system"), (read.ContentAs<byte[]>(0)![0], read.ContentAs<int>(1), string.Join(' ', read.ContentAs<string[]>(2)!)));
        Assert.Throws<DocumentNotJsonException>(() => read.ContentAs<int>(3));

        await collection.RemoveAsync("a");
        read = await collection.LookupInAsync("a", specs => specs.Get("$XTOC", isXattr: true), options => options.AccessDeleted(true));
        Assert.Equal((true, "_system"), (read.IsDeleted, Assert.Single(read.ContentAs<string[]>(0)!)));
        await collection.InsertAsync("a", new { n = 1 });
        Assert.Equal("kept", (await collection.LookupInAsync("a", specs => specs.Get("_system", isXattr: true))).ContentAs<string>(0));
    }

    [Fact]
    public async Task Macros_become_the_values_of_their_own_write_and_text_that_looks_like_one_stays()
    {
        var collection = await backend.NewCollectionAsync();
        await collection.PutAsync("a", "{}");
        var written = await collection.MutateInAsync("a", specs => specs
            .Upsert("m.cas", MutationMacro.Cas, createPath: true, isXattr: true).Upsert("m.seq", MutationMacro.SeqNo).Upsert("m.sum", MutationMacro.ValueCRC32c)
            .Upsert("m.text", "${Mutation.CAS}", isXattr: true).SetDoc(123456789));
        var read = await collection.LookupInAsync("a", specs => specs.Get("m", isXattr: true).Get("$document", isXattr: true));
        Assert.Equal(
            [$"0x{BinaryPrimitives.ReverseEndianness(written.Cas):x16}", $"0x{written.MutationToken.SequenceNumber:x16}", "0xe3069283", "${Mutation.CAS}"],
            read.ContentAs<Dictionary<string, string>>(0)!.Values);
        var metadata = read.ContentAs<JsonElement>(1);
        Assert.Equal(($"0x{written.Cas:x16}", 9, "2"), (metadata.GetProperty("CAS").GetString(), metadata.GetProperty("value_bytes").GetInt32(), metadata.GetProperty("revid").GetString()));
    }

    private sealed class Stranger : IMutationMacro
    {
        public override string ToString() => "${Mutation.other}";
    }
}
