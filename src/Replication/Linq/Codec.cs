using System.Collections;
using System.Collections.Concurrent;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Replication.Querying;
using Replication.Typed;
using Replication.Values;

namespace Replication.Linq;

/// <summary>How the values of a type are written in some place.</summary>
internal enum Spelling
{
    /// <summary>As the serializer does by default.</summary>
    Plain,
    EnumName,
    QuotedNumber,

    /// <summary>By a converter of the app's, so that nothing is known but that equal values are written alike.</summary>
    Opaque,
}

/// <summary>Turns the values of one type into a query's values and back, as the serializer would in one place.</summary>
internal sealed class Codec
{
    private static readonly ConcurrentDictionary<Type, Codec> Computed = [];
    private static readonly ConditionalWeakTable<JsonTypeInfo, Codec> Stored = [];

    private Codec(Type type, JsonTypeInfo? contract) => (Type, Contract) = (Bare(type), contract);

    private Codec(JsonTypeInfo contract, bool hasConverter)
        : this(contract.Type, contract)
    {
        var own = contract.Options.TryGetTypeInfo(Type, out var inner) ? inner : contract;
        hasConverter |= new[] { contract, own }.Any(each => each.Converter is not ExactStringConverter && each.Converter.GetType().Assembly != typeof(JsonSerializer).Assembly);
        Shape = hasConverter ? null : own;
        var names = Type.IsEnum ? Enum.GetValues(Type).Cast<object>().Distinct().Select(each => (Written: Encode(each), Number: Of(Type).Encode(each))).ToList() : [];
        Spelling = Type.IsEnum ? (names.TrueForAll(each => each.Written.Equals(each.Number)) ? Spelling.Plain : names.TrueForAll(each => each.Written.IsString) ? Spelling.EnumName : Spelling.Opaque)
            : hasConverter ? Spelling.Opaque
            : IsNumber(Type) && Encode(DefaultOf(Type)).IsString ? Spelling.QuotedNumber
            : Spelling.Plain;
        Names = Spelling == Spelling.EnumName ? new ObjectExpr([.. names.Select(each => each.Written.Text)], [.. names.Select(each => new LiteralExpr(each.Number))]) : null;
    }

    /// <summary>The type, without <see cref="Nullable{T}"/>.</summary>
    public Type Type { get; }

    public Spelling Spelling { get; }

    /// <summary>For an enum that is written by name, the number of each name.</summary>
    public ObjectExpr? Names { get; }

    /// <summary>The contract by which the serializer goes into the value, if it does.</summary>
    public JsonTypeInfo? Shape { get; }

    /// <summary>That of an array's items, or null if it is no array.</summary>
    public Codec? Item => Shape is { Kind: JsonTypeInfoKind.Enumerable } ? Within(Shape.ElementType!) : Contract is null && ItemTypeOf(Type) is { } item ? Of(item) : null;

    private JsonTypeInfo? Contract { get; }

    public static Type Bare(Type type) => Nullable.GetUnderlyingType(type) ?? type;

    public static bool CanBeNull(Type type) => !type.IsValueType || Bare(type) != type;

    public static object? DefaultOf(Type type) => CanBeNull(type) ? null : RuntimeHelpers.GetUninitializedObject(type);

    public static bool IsNumber(Type type) => !type.IsEnum && Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.Decimal;

    /// <summary>An enum is one too.</summary>
    public static bool IsInteger(Type type) => Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.UInt64;

    /// <summary>Whether a query can compare it.</summary>
    public static bool IsScalar(Type type) => Of(type).Contract is not null;

    public static Type? ItemTypeOf(Type type) => type == typeof(string) ? null
        : type.GetInterfaces().Prepend(type).FirstOrDefault(each => each.IsGenericType && each.GetGenericTypeDefinition() == typeof(IEnumerable<>))?.GenericTypeArguments[0];

    /// <summary>That of the values that a query works out, and of constants that meet nothing stored.</summary>
    public static Codec Of(Type type) => Computed.GetOrAdd(Bare(type), bare => new(bare, ScalarContracts.Default.GetTypeInfo(bare.IsEnum ? bare.GetEnumUnderlyingType() : bare)));

    /// <param name="contract">That of the declared type, under the options that apply in its place.</param>
    /// <param name="hasConverter">Whether a property has a converter of its own. Its options are then its own too.</param>
    public static Codec Of(JsonTypeInfo contract, bool hasConverter = false) => Stored.GetValue(contract, _ => new(contract, hasConverter));

    /// <summary>That of another type under the same options.</summary>
    public Codec? Within(Type type) => Contract?.Options.TryGetTypeInfo(type, out var contract) == true ? Of(contract!) : null;

    /// <summary>Whether equal values are written alike by both.</summary>
    public bool IsLike(Codec other) => this == other || (Spelling == other.Spelling && Spelling switch
    {
        Spelling.Opaque => Type == other.Type && Contract!.Converter.GetType() == other.Contract!.Converter.GetType(),
        _ => Names == other.Names,
    });

    /// <exception cref="ReplicationException">JSON cannot hold it.</exception>
    public Value Encode(object? value)
    {
        if (value is null || (value is string && Spelling == Spelling.Plain))
        {
            return value is null ? Value.Null : Value.OfJson(RawJson.Quote((string)value) ?? throw Refusals.Of("a string", "it holds half of a surrogate pair"));
        }

        if (value is IEnumerable items && (Contract is null || !Contract.Type.IsInstanceOfType(value)) && Item is { } item)
        {
            return Value.ArrayOf(items.Cast<object?>().Select(item.Encode));
        }

        try
        {
            var contract = Contract ?? throw Refusals.Of($"a value of the type {Refusals.NameOf(value.GetType())}");
            var json = Serialization.Write(value is Enum && !Bare(contract.Type).IsEnum ? Convert.ChangeType(value, contract.Type, CultureInfo.InvariantCulture) : value, contract);

            // A number is made as the parser makes it, so that it equals the one in an index's definition.
            return json.IsNumber ? Value.ParseNumber(json.Json.Span) : Value.OfJson(json.Json);
        }
        catch (Exception error) when (Serialization.IsRefusal(error) || error is InvalidCastException)
        {
            throw Refusals.Of(FormattableString.Invariant($"the value {Quoting.Quote(Convert.ToString(value, CultureInfo.InvariantCulture) ?? "")}"), "JSON cannot hold it here");
        }
    }

    /// <summary>NULL is null, whatever the type.</summary>
    /// <exception cref="ReplicationException">The type cannot take the value.</exception>
    public object? Decode(Slot json, Database database)
    {
        if (json is { Exists: false } or { Lead: 'n' })
        {
            return Type == typeof(JsonElement) && json.Exists && Contract!.Type == Type ? JsonElement.Parse("null") : null;
        }

        try
        {
            var value = new BlobScope { Database = database }.Run(() => JsonSerializer.Deserialize(json.Json.Span, Contract!));
            return Type.IsEnum && value is not (null or Enum) ? Enum.ToObject(Type, value) : value;
        }
        catch (Exception error) when (Serialization.IsRefusal(error))
        {
            throw Serialization.Refused($"Could not read {Quoting.Plain(json.ToJson(), 60)} as {Type}.", error);
        }
    }
}
