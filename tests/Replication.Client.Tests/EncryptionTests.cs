using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Replication.Encryption;

namespace Replication.Client.Tests;

public sealed partial class EncryptionTests(Backend backend) : IClassFixture<Backend>
{
    private readonly ICryptoManager _manager = ManagerOf(Key.Generate("main"));

    [Fact]
    public async Task A_field_that_a_device_encrypted_is_read_here_and_one_written_here_is_read_there()
    {
        var plain = await backend.NewCollectionAsync("""{"guest":{"disabled":false,"admin_channels":["*"]}}""");
        var collection = await OpenAsync(plain, _manager);
        await collection.UpsertAsync("server", new Person("Bob", "222"));
        await using var device = await Database.OpenAsync("device", new DatabaseConfiguration { Directory = backend.Folder });
        device.Save(new MutableDocument("device").SetString("name", "Ann").SetValue("secret", Encryptable.Of("top secret")));
        var url = new Uri($"ws://{backend.Service.PublicAddress}/{plain.Scope.Bucket.Name}");
        await using var replicator = device.CreateReplicator(new(new UrlEndpoint(url)) { PropertyEncryption = new(_manager) });
        await replicator.RunAsync();

        Assert.DoesNotContain("top secret", await plain.TextAsync("device"), StringComparison.Ordinal);
        Assert.Equal(new Person("Ann", "top secret"), (await collection.GetAsync("device")).ContentAs<Person>());
        Assert.Equal("222", device.GetDocument("server")!["secret"]["value"].String);
    }

    [Fact]
    public async Task Every_way_of_writing_a_value_encrypts_it()
    {
        var (plain, person) = (await backend.NewCollectionAsync(), new Person("Ann", "top secret"));
        var (collection, own) = (await OpenAsync(plain, _manager), SystemTextJsonSerializer.Create(JsonSerializerOptions.Web));
        await collection.UpsertAsync("a", person, options => options.Transcoder(new LegacyTranscoder()));
        await collection.MutateInAsync("a", specs => specs.Upsert("friend", person), options => options.Serializer(own));
        await collection.Scope.RowsAsync("INSERT INTO _default VALUES ('b', $1)", new QueryOptions().Parameter(person));

        Assert.DoesNotContain("top secret", await plain.Scope.RowsAsync("SELECT * FROM _default"), StringComparison.Ordinal);
        Assert.Equal([person, person], await (await collection.Scope.QueryAsync<Person>("SELECT d.* FROM _default d")).ToListAsync());
        Assert.Equal(person, (await collection.LookupInAsync("a", specs => specs.Get("friend"))).ContentAs<Person>(0));
        await Assert.ThrowsAsync<InvalidArgumentException>(() => collection.UpsertAsync("c", person, options => options.Transcoder(new JsonTranscoder(new Foreign()))));
    }

    [Fact]
    public async Task A_missing_key_a_wrong_key_or_a_changed_ciphertext_is_named_and_gives_no_plaintext()
    {
        var plain = await backend.NewCollectionAsync();
        Assert.IsType<EncrypterNotFoundException>((await Assert.ThrowsAsync<EncryptionFailureException>(() => plain.UpsertAsync("a", new Person("Ann", "top secret")))).InnerException);
        Assert.False((await plain.ExistsAsync("a")).Exists);

        var collection = await OpenAsync(plain, _manager);
        await collection.UpsertAsync("a", new Person("Ann", "top secret"));
        Assert.Contains(typeof(DecrypterNotFoundException), await FailuresAsync(plain));
        Assert.Contains(typeof(CryptoKeyNotFoundException), await FailuresAsync(await OpenAsync(plain, ManagerOf(Key.Generate("other")))));
        Assert.Contains(typeof(InvalidCiphertextException), await FailuresAsync(await OpenAsync(plain, ManagerOf(Key.Generate("main")))));

        var bytes = (await plain.GetAsync("a")).ContentAs<JsonObject>()!["encrypted$secret"]!["ciphertext"].Deserialize<byte[]>()!;
        bytes[20] ^= 1;
        await plain.MutateInAsync("a", specs => specs.Replace("encrypted$secret.ciphertext", bytes));
        Assert.Contains(typeof(InvalidCiphertextException), await FailuresAsync(collection));

        static async Task<Type?[]> FailuresAsync(ICouchbaseCollection reader)
        {
            var failure = await Assert.ThrowsAnyAsync<CryptoException>(async () => (await reader.GetAsync("a")).ContentAs<Person>());
            return [failure.GetType(), failure.InnerException?.GetType()];
        }
    }

    [Fact]
    public async Task A_writer_that_would_not_see_the_mark_is_refused()
    {
        var (plain, person) = (await backend.NewCollectionAsync(), new Person("Ann", "top secret"));
        var collection = await OpenAsync(plain, _manager);
        var generated = new JsonTranscoder(SystemTextJsonSerializer.Create(OnlyWriting.Default));
        Func<Task>[] writes =
        [
            () => plain.UpsertAsync("a", person, options => options.Transcoder(new JsonTranscoder(new Foreign()))),
            () => plain.Scope.RowsAsync("UPSERT INTO _default VALUES ('a', $1)", new QueryOptions { Serializer = new Foreign() }.Parameter(new Team([person]))),
            () => collection.UpsertAsync("a", new Team([person]), options => options.Transcoder(new ForeignTranscoder())),
            () => collection.UpsertAsync("a", person, options => options.Transcoder(generated)),
            () => collection.UpsertAsync("a", new Team([person]), options => options.Transcoder(generated)),
        ];
        await Assert.AllAsync(writes, write => Assert.ThrowsAsync<EncodingFailureException>(write));
        Assert.False((await plain.ExistsAsync("a")).Exists);

        await collection.UpsertAsync("a", new { n = 1 }, options => options.Transcoder(new ForeignTranscoder()));
        Assert.Equal("""{"n":1}""", await plain.TextAsync("a"));
    }

    private static DefaultCryptoManager ManagerOf(Key key)
    {
        var provider = new AeadAes256CbcHmacSha512Provider(new Keyring(key));
        return DefaultCryptoManager.Builder().Decrypter(provider.Decrypter()).DefaultEncrypter(provider.Encrypter("main")).Build();
    }

    private async Task<ICouchbaseCollection> OpenAsync(ICouchbaseCollection same, ICryptoManager manager) =>
        (await (await Cluster.ConnectAsync(backend.Url, Backend.Options().WithCryptoManager(manager))).BucketAsync(same.Scope.Bucket.Name)).DefaultCollection();

    private sealed record Person(string Name, [property: Encrypted] string Secret);

    private sealed record Team(List<Person> Members);

    [JsonSerializable(typeof(Team), GenerationMode = JsonSourceGenerationMode.Serialization)]
    private sealed partial class OnlyWriting : JsonSerializerContext;

    private sealed class ForeignTranscoder : ITypeTranscoder
    {
        public ITypeSerializer? Serializer { get; set; }

        public Flags GetFormat<T>(T value) => new() { DataFormat = DataFormat.Json };

        public void Encode<T>(Stream stream, T value, Flags flags, OpCode opcode) => JsonSerializer.Serialize(stream, value);

        public T? Decode<T>(ReadOnlyMemory<byte> buffer, Flags flags, OpCode opcode) => JsonSerializer.Deserialize<T>(buffer.Span);
    }

    private sealed class Foreign : ITypeSerializer
    {
        public T? Deserialize<T>(ReadOnlyMemory<byte> buffer) => JsonSerializer.Deserialize<T>(buffer.Span);

        public void Serialize(Stream stream, object? obj) => JsonSerializer.Serialize(stream, obj);
    }
}
