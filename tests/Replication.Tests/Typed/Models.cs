using System.Text.Json;
using System.Text.Json.Serialization;

namespace Replication.Tests.Typed;

[DocumentType("user")]
internal sealed class User
{
    [DocumentId]
    public string? Id { get; set; }

    [DocumentRevision]
    public string? Revision { get; set; }

    public string? Name { get; set; }

    public int Visits { get; set; }

    public double? Score { get; set; }

    public DateTimeOffset? Joined { get; set; }

    public Address? Home { get; set; }

    public Dictionary<string, Address>? Places { get; set; }

    public List<Address>? Former { get; set; }

    public List<Line>? Lines { get; set; }

    public Animal? Pet { get; set; }

    public Blob? Photo { get; set; }
}

internal sealed record Address(string City, Blob? Map = null);

internal sealed record Line([property: DocumentId] string Sku, int Count);

[DocumentType(Key = "kind")]
internal sealed record Note([property: DocumentId] string? Id, string? Text)
{
    [DocumentRevision]
    public string? Revision { get; init; }

    public long Number { get; init; }
}

[JsonPolymorphic(TypeDiscriminatorPropertyName = "species")]
[JsonDerivedType(typeof(Dog), "dog")]
[JsonDerivedType(typeof(Cat), "cat")]
internal abstract record Animal
{
    [DocumentId]
    public string? Id { get; init; }
}

internal sealed record Dog(int Tricks) : Animal;

internal sealed record Cat(int Lives) : Animal;

internal sealed record Stray : Animal;

internal sealed class Bag
{
    [DocumentId]
    public string? Id { get; set; }

    [JsonExtensionData]
    public Dictionary<string, JsonElement> Rest { get; set; } = [];
}

[JsonSourceGenerationOptions(JsonSerializerDefaults.Web, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(User))]
[JsonSerializable(typeof(Note))]
[JsonSerializable(typeof(Stray))]
[JsonSerializable(typeof(Bag))]
internal sealed partial class Generated : JsonSerializerContext;
