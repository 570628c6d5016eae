using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Replication.Encryption.Tests;

public sealed partial class SerializerTests
{
    private static readonly JsonSerializerOptions Options = JsonSerializerOptions.Web.WithEncryption(Manager);
    private static readonly JsonSerializerOptions Generated = Contracts.Default.Options.WithEncryption(Manager);

    private static readonly Person Ann = new("Ann", true, null, new Card("4111", 7), [new Card("5500", 8)], DayOfWeek.Friday, 9007199254740993);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Marked_properties_are_encrypted_at_any_depth_under_the_apps_options(bool isGenerated)
    {
        var options = isGenerated ? Generated : Options;
        var text = JsonSerializer.Serialize(Ann, options);
        var json = JsonNode.Parse(text)!.AsObject();

        Assert.Equal("name encrypted$replicant encrypted$note encrypted$main spare encrypted$free_day encrypted$big", string.Join(' ', json.Select(member => member.Key)));
        Assert.Equal(["true", "null", "\"Friday\"", "\"9007199254740993\""], ((string[])["replicant", "note", "free_day", "big"]).Select(name => Manager.Open(json["encrypted$" + name])));
        Assert.Equal(("other", "\"5500\""), ((string?)json["spare"]![0]!["encrypted$number"]!["kid"], Manager.Open(json["spare"]![0]!["encrypted$number"])));
        Assert.Equal("4111", json.Crypto(Manager).Get("main")!.AsObject().Crypto(Manager).GetString("number"));
        var read = JsonSerializer.Deserialize<Person>(text, options)!;
        Assert.Equal((Ann, Ann.Spare[0]), (read with { Spare = Ann.Spare }, read.Spare[0]));
    }

    [Fact]
    public void One_field_that_fails_fails_the_whole_call_and_is_named()
    {
        var text = JsonSerializer.Serialize(Ann, Options);

        Assert.Contains("'number'", CannotDecrypt<CryptoKeyNotFoundException>(() => Read<Person>(text.Replace("\"other\"", "\"gone\"", StringComparison.Ordinal))).Message, StringComparison.Ordinal);
        Assert.All(["null", "7", "{}", "{'alg':5}", Manager.Seal("secret words").Text()], envelope =>
            Assert.DoesNotContain("secret", CannotDecrypt<InvalidCiphertextException>(() => Read<Card>($"{{'encrypted$number':{envelope}}}")).ToString(), StringComparison.Ordinal));
        CannotEncrypt<EncrypterNotFoundException>(() => JsonSerializer.Serialize(Ann, JsonSerializerOptions.Web.WithEncryption(Over(Keys).Build())));
    }

    [Theory]
    [InlineData("{'number':'1'}")]
    [InlineData("{'NUMBER':null}")]
    public void A_plain_value_is_refused(string json) => CannotDecrypt<InvalidCiphertextException>(() => Read<Card>(json));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_migrating_property_reads_either_form_and_writes_the_encrypted_one(bool isGenerated)
    {
        var options = isGenerated ? Generated : Options;
        var old = JsonSerializer.Deserialize<Migrating>(Json("{'bound':1,'required':'r','getOnly':2.5}"), options)!;
        var text = JsonSerializer.Serialize(old, options);
        var again = JsonSerializer.Deserialize<Migrating>(text, options)!;

        Assert.Equal(["bound", "getOnly", "required"], JsonNode.Parse(text)!.AsObject().Select(member => member.Key["encrypted$".Length..]).Order(StringComparer.Ordinal));
        Assert.All([old, again], each => Assert.Equal((1, "r", 2.5), (each.Bound, each.Required, each.GetOnly)));
    }

    [Fact]
    public void A_mark_is_never_passed_over()
    {
        var shape = JsonSerializer.Serialize<Shape>(new Circle { Secret = "hidden", Pin = 1234 }, Options);
        var loop = new Chain();
        loop.Next = loop;

        Assert.Equal(["$type", "encrypted$pin", "encrypted$secret"], JsonNode.Parse(shape)!.AsObject().Select(member => member.Key).Order(StringComparer.Ordinal));
        Assert.Equal(1234, Assert.IsType<Circle>(Read<Shape>(shape)).Pin);
        Assert.Contains("converter", Assert.Throws<InvalidOperationException>(() => JsonSerializer.Serialize(new Converted("x"), Options)).Message, StringComparison.Ordinal);
        Assert.Throws<JsonException>(() => JsonSerializer.Serialize(loop, Options));
        Assert.Throws<ArgumentException>(() => Options.WithEncryption(Manager));
    }

    [Fact]
    public void The_prefix_can_be_that_of_SDK_2()
    {
        var options = JsonSerializerOptions.Default.WithEncryption(Over(Keys).EncryptedFieldNamePrefix("__crypt_").Build());
        var text = JsonSerializer.Serialize(new Chain(), options);

        Assert.StartsWith("{\"__crypt_Next\":{\"alg\":\"AEAD_AES_256_CBC_HMAC_SHA512\",\"kid\":\"main\",\"ciphertext\":", text, StringComparison.Ordinal);
        Assert.Null(JsonSerializer.Deserialize<Chain>(text, options)!.Next);
    }

    [Fact]
    public void Fields_are_read_and_written_by_hand()
    {
        var document = new JsonObject { ["place"] = "in clear", ["open"] = 1 };
        var crypto = document.Crypto(Manager).Put("place", "Between palm trees").Put("none", null).WithEncrypter("second").Put("steps", new JsonArray(1, 2));
        var read = crypto.WithObject(JsonNode.Parse(document.ToJsonString())!.AsObject());

        Assert.Equal("open encrypted$place encrypted$none encrypted$steps", string.Join(' ', document.Select(member => member.Key)));
        Assert.Equal(["place", "none", "steps"], read.EncryptedFieldNames);
        Assert.Equal(("Between palm trees", "[1,2]", "other"), (read.GetString("place"), read.Get("steps")!.ToJsonString(), (string?)document["encrypted$steps"]!["kid"]));
        Assert.Equal((null, null, true, false), (read.Get("none"), read.Get("absent"), read.HasEncryptedField("none"), read.HasEncryptedField("open")));
        CannotDecrypt<InvalidCiphertextException>(() => read.Get("open"));
        CannotEncrypt<EncrypterNotFoundException>(() => crypto.WithEncrypter("nobody").Put("open", 2));
        Assert.Equal((1, true, false), ((int)document["open"]!, read.Remove("place"), read.Remove("place")));
    }

    private static T? Read<T>(string json) => JsonSerializer.Deserialize<T>(Json(json), Options);

    internal interface IHasPin
    {
        [Encrypted]
        int Pin { get; }
    }

    internal sealed record Card([property: EncryptedField(KeyName = "other")] string Number, int Month);

    internal sealed record Person(
        string Name,
        [property: Encrypted] bool Replicant,
        [property: Encrypted] int? Note,
        [property: Encrypted] Card Main,
        Card[] Spare,
        [property: Encrypted, JsonPropertyName("free_day"), JsonConverter(typeof(JsonStringEnumConverter<DayOfWeek>))] DayOfWeek Day,
        [property: Encrypted(Encrypter = "second"), JsonNumberHandling(JsonNumberHandling.WriteAsString | JsonNumberHandling.AllowReadingFromString)] long Big);

    internal sealed record Migrating([property: Encrypted(Migration = EncryptionMigration.FromUnencrypted)] int Bound, double GetOnly)
    {
        [Encrypted(Migration = EncryptionMigration.FromUnencrypted)]
        public required string Required { get; init; }

        [Encrypted(Migration = EncryptionMigration.FromUnencrypted)]
        public double GetOnly { get; } = GetOnly;
    }

    [JsonDerivedType(typeof(Circle), "circle")]
    internal abstract class Shape
    {
        [Encrypted]
        public abstract string? Secret { get; set; }
    }

    internal sealed class Circle : Shape, IHasPin
    {
        public override string? Secret { get; set; }

        public int Pin { get; set; }
    }

    internal sealed class Chain
    {
        [Encrypted]
        public Chain? Next { get; set; }
    }

    [JsonConverter(typeof(AsText))]
    internal sealed record Converted([property: Encrypted] string Secret);

    internal sealed class AsText : JsonConverter<Converted>
    {
        public override Converted Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => new(reader.GetString()!);

        public override void Write(Utf8JsonWriter writer, Converted value, JsonSerializerOptions options) => writer.WriteStringValue(value.Secret);
    }

    [JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
    [JsonSerializable(typeof(Person))]
    [JsonSerializable(typeof(Migrating))]
    internal sealed partial class Contracts : JsonSerializerContext;
}
