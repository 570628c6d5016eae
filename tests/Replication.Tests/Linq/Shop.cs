using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace Replication.Tests.Linq;

internal enum Status
{
    New,
    Paid,
    Cancelled = 7,
}

[Flags]
internal enum Marks
{
    None = 0,
    Gift = 1,
    Fragile = 2,
    Rush = 4,
}

[DocumentType("order")]
internal sealed class Order
{
    [DocumentId]
    public string Id { get; set; } = "";

    [DocumentRevision]
    public string? Revision { get; set; }

    public string? CustomerId { get; set; }

    [JsonPropertyName("the note")]
    public string? Note { get; set; }

    public string Code { get; set; } = "none";

    public int Count { get; set; }

    public int Priority { get; set; } = 2;

    public int? Rating { get; set; }

    public long Serial { get; set; }

    public double Weight { get; set; }

    public float Ratio { get; set; }

    public decimal Total { get; set; }

    public decimal? Discount { get; set; }

    public bool IsPaid { get; set; }

    public bool? IsSeen { get; set; }

    public char Grade { get; set; } = 'c';

    public Status Status { get; set; }

    [JsonConverter(typeof(JsonStringEnumConverter<Status>))]
    public Status Named { get; set; }

    [JsonConverter(typeof(JsonStringEnumConverter<Status>))]
    public Status? Former { get; set; }

    [JsonConverter(typeof(JsonStringEnumConverter<Marks>))]
    public Marks Marks { get; set; }

    [JsonNumberHandling(JsonNumberHandling.WriteAsString | JsonNumberHandling.AllowReadingFromString)]
    public int Quoted { get; set; }

    [JsonConverter(typeof(HexConverter))]
    public int Colour { get; set; }

    public DateTime Created { get; set; }

    public DateTimeOffset Placed { get; set; }

    public DateTimeOffset? Shipped { get; set; }

    public DateOnly Due { get; set; }

    public TimeOnly Slot { get; set; }

    public TimeSpan Delay { get; set; }

    public Guid Token { get; set; }

    public Address Address { get; set; } = new("Oslo");

    public string[] Tags { get; set; } = [];

    public List<Line> Lines { get; set; } = [];

    public Dictionary<string, int> Stock { get; set; } = [];

    public int Double => 2 * Count;
}

internal sealed record Address(string? City = null, int Zip = 1000);

internal sealed record Line(string Sku, int Quantity, decimal Price, int[] Sizes);

[DocumentType("customer")]
internal sealed record Customer([property: DocumentId] string Id, string? City, int Level);

internal sealed class HexConverter : JsonConverter<int>
{
    public override int Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => Convert.ToInt32(reader.GetString(), 16);

    public override void Write(Utf8JsonWriter writer, int value, JsonSerializerOptions options) => writer.WriteStringValue(value.ToString("x", CultureInfo.InvariantCulture));
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(Order))]
[JsonSerializable(typeof(Customer))]
internal sealed partial class ShopJson : JsonSerializerContext;

/// <summary>Orders and customers in one collection, with values that lie close together, and with properties left out at random.</summary>
internal sealed record Shop(IQueryable<Order> Orders, IQueryable<Customer> Customers)
{
    public static readonly DateTime Noon = new(2024, 2, 29, 12, 0, 0, DateTimeKind.Utc);
    public static readonly DateTimeOffset Instant = new(Noon);
    public static readonly Guid Token = new("80000000-0000-0000-0000-00000000000a");

    private static readonly long[] Ticks = [0, 1, -1, 5_000_000, 11 * TimeSpan.TicksPerHour, 12 * TimeSpan.TicksPerHour, -13 * TimeSpan.TicksPerHour, 40 * TimeSpan.TicksPerDay, -400 * TimeSpan.TicksPerDay];
    private static readonly decimal[] Amounts = [0m, 0.1m, 0.2m, 0.3m, 1.10m, 1.1m, 1.1000000000000000000001m, -1.1m, -1.1000000000000000000001m, -20m, 2.5m, 3.5m, 100m, 12345678901234567.89m];
    private static readonly string?[] Cities = ["Oslo", "Rome", "oslo", null];

    public static void Fill(Collection collection)
    {
        var random = new Random(6);
        collection.Database.InBatch(() =>
        {
            for (var i = 0; i < 160; i++)
            {
                var body = JsonSerializer.SerializeToNode(Make(random), ShopJson.Default.Order)!.AsObject();
                Thin(body["address"]!.AsObject());
                Thin(body);
                body["type"] = "order";
                collection.Save(FormattableString.Invariant($"o{i:000}"), body.ToJsonString());
            }

            for (var i = 0; i < 8; i++)
            {
                collection.SaveTyped(new Customer(FormattableString.Invariant($"c{i}"), Cities[i % 4], i % 3), ShopJson.Default.Customer);
            }
        });

        void Thin(JsonObject body) => body.Select(member => member.Key).Where(key => key is "id" or "revision" || random.Next(6) == 0).ToList().ForEach(key => body.Remove(key));
    }

    public static Shop Of(Collection collection) => new(collection.AsQueryable(ShopJson.Default.Order), collection.AsQueryable(ShopJson.Default.Customer));

    public static Shop InMemory(Collection collection) => new(
        Enumerable.Range(0, 160).Select(i => collection.GetDocument(FormattableString.Invariant($"o{i:000}"), ShopJson.Default.Order)!).ToList().AsQueryable(),
        Enumerable.Range(0, 8).Select(i => collection.GetDocument(FormattableString.Invariant($"c{i}"), ShopJson.Default.Customer)!).ToList().AsQueryable());

    private static Order Make(Random random)
    {
        return new()
        {
            CustomerId = Pick(null, "c0", "c1", "c2", "c3", "c5", "gone"),
            Note = Pick(null, "", " ", "rush", "Rush order", "100%", "a_b", "it's", "Straße", "ΟΔΟΣ", "😀 ok"),
            Code = Pick("alpha", "alps", "beta", " gamma ", "none", "Beta"),
            Count = random.Next(-3, 6),
            Priority = random.Next(5),
            Rating = Pick<int?>(null, -1, 0, 3, 5),
            Serial = Pick(0, 9007199254740992, 9007199254740993, -5),
            Weight = Pick(0, 0.25, 2.5, 3, -1.5, 7),
            Ratio = Pick(0, 0.1f, 0.3f, 1.5f),
            Total = Pick(Amounts),
            Discount = Pick<decimal?>(null, 0m, 0.1m, 0.2m),
            IsPaid = Pick(true, false),
            IsSeen = Pick<bool?>(null, true, false),
            Grade = Pick('a', 'c', 'z'),
            Status = Pick(Enum.GetValues<Status>()),
            Named = Pick(Enum.GetValues<Status>()),
            Former = Pick<Status?>(null, Status.New, Status.Cancelled),
            Marks = (Marks)random.Next(8),
            Quoted = Pick(0, 9, 10, -2),
            Colour = Pick(0, 15, 255),
            Created = DateTime.SpecifyKind(Noon.AddTicks(Pick(Ticks)), Pick(DateTimeKind.Utc, DateTimeKind.Unspecified)),
            Placed = Moment(),
            Shipped = random.Next(3) == 0 ? null : Moment(),
            Due = DateOnly.FromDateTime(Noon.AddTicks(Pick(Ticks))),
            Slot = TimeOnly.FromDateTime(Noon.AddTicks(Pick(Ticks))),
            Delay = TimeSpan.FromTicks(Pick(Ticks)),
            Token = Pick(Guid.Empty, Token, new Guid("7fffffff-0000-0000-0000-000000000000")),
            Address = new(Pick(Cities), Pick(0, 1000, 2000)),
            Tags = Some(() => Pick("red", "green", "blue")),
            Lines = [.. Some(() => new Line(Pick("x", "y", "z"), random.Next(4), Pick(Amounts), Some(() => random.Next(3))))],
            Stock = Pick<Dictionary<string, int>>([], new() { ["x"] = 1 }, new() { ["x"] = 5, ["y"] = 0 }),
        };

        T Pick<T>(params T[] values) => values[random.Next(values.Length)];

        T[] Some<T>(Func<T> make) => [.. Enumerable.Range(0, random.Next(4)).Select(_ => make())];

        DateTimeOffset Moment() => Instant.AddTicks(Pick(Ticks)).ToOffset(TimeSpan.FromHours(Pick(0, 14, -12, 5.5)));
    }
}
