using System.Text;
using System.Text.Json;

namespace Replication.Client.Tests;

public sealed class TranscoderTests(Backend backend) : IClassFixture<Backend>
{
    [Theory]
    [InlineData(typeof(JsonTranscoder), "2:{\"n\":1}", "2:\"[1]\"", null)]
    [InlineData(typeof(RawJsonTranscoder), null, "2:[1]", "2:[2]")]
    [InlineData(typeof(RawStringTranscoder), null, "4:[1]", null)]
    [InlineData(typeof(RawBinaryTranscoder), null, null, "3:[2]")]
    [InlineData(typeof(LegacyTranscoder), "2:{\"n\":1}", "4:[1]", "3:[2]")]
    public async Task Each_transcoder_takes_its_own_kinds_of_value(Type type, string? ofObject, string? ofString, string? ofBytes)
    {
        var (collection, transcoder) = (await backend.NewCollectionAsync(), (ITypeTranscoder)type.GetConstructors()[0].Invoke(new object?[type.GetConstructors()[0].GetParameters().Length]));
        await CheckAsync(new Dictionary<string, int> { ["n"] = 1 }, ofObject);
        await CheckAsync("[1]", ofString);
        await CheckAsync("[2]"u8.ToArray(), ofBytes);

        async Task CheckAsync<T>(T value, string? stored)
        {
            await collection.PutAsync("a", "1");
            if (stored is null)
            {
                await Assert.ThrowsAsync<EncodingFailureException>(() => collection.UpsertAsync("a", value, options => options.Transcoder(transcoder)));
                await Assert.ThrowsAsync<DecodingFailureException>(async () => (await collection.GetAsync("a", options => options.Transcoder(transcoder))).ContentAs<T>());
                return;
            }

            await collection.UpsertAsync("a", value, options => options.Transcoder(transcoder));
            var flags = (await collection.LookupInAsync("a", specs => specs.Get("$document.flags", isXattr: true))).ContentAs<uint>(0);
            Assert.Equal(stored, $"{flags >> 24}:{await collection.TextAsync("a")}");
            Assert.Equal(value, (await collection.GetAsync("a", options => options.Transcoder(transcoder))).ContentAs<T>());
        }
    }

    [Fact]
    public async Task Bytes_that_look_like_an_object_are_kept_exactly_and_are_no_revision()
    {
        var (collection, binary) = (await backend.NewCollectionAsync(), new RawBinaryTranscoder());
        await collection.UpsertAsync("a", Encoding.UTF8.GetBytes("{ \"n\" : 1 }"), options => options.Transcoder(binary));
        Assert.Equal("{ \"n\" : 1 }", await collection.TextAsync("a"));
        Assert.Equal(404, (await backend.AdminAsync("GET", $"/{collection.Scope.Bucket.Name}/a")).Status);
    }

    [Fact]
    public async Task The_serializer_of_the_app_writes_documents_specs_and_parameters()
    {
        var serializer = SystemTextJsonSerializer.Create(new JsonSerializerOptions { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseUpper });
        using var cluster = await Cluster.ConnectAsync(backend.Url, Backend.Options().WithSerializer(serializer));
        var collection = (await cluster.BucketAsync((await backend.NewBucketAsync()).Name)).DefaultCollection();
        await collection.UpsertAsync("a", new { FirstName = "Ann" });
        await collection.MutateInAsync("a", specs => specs.Upsert("more", new { LastName = "Lee" }));
        Assert.Equal("""{"FIRST_NAME":"Ann","more":{"LAST_NAME":"Lee"}}""", await collection.TextAsync("a"));
        Assert.Equal("""{"PET_NAME":1}""", await collection.Scope.RowsAsync("SELECT RAW $1", new QueryOptions().Parameter(new { PetName = 1 })));
        await Assert.ThrowsAsync<DecodingFailureException>(async () => (await collection.GetAsync("a")).ContentAs<int>());
        await Assert.ThrowsAsync<EncodingFailureException>(() => collection.UpsertAsync("a", double.NaN));
    }

    [Fact]
    public async Task A_late_bound_document_is_read_changed_and_written_back_with_every_digit()
    {
        var collection = await backend.NewCollectionAsync();
        await collection.PutAsync("a", """{"name":"Ann","big":123456789012345678901234567890,"tags":["x",2],"home":{"city":"Oslo"}}""");
        var document = (await collection.GetAsync("a")).ContentAs<dynamic>()!;
        Assert.Equal("Ann Oslo 2 2 ", $"{(string)document.name} {document["home"].city} {(int)document.tags[1]} {document.tags.Count} {document.none}");
        document.home.city = "Rome";
        await collection.UpsertAsync("a", (object)document);
        Assert.Equal("""{"name":"Ann","big":123456789012345678901234567890,"tags":["x",2],"home":{"city":"Rome"}}""", await collection.TextAsync("a"));
    }
}
