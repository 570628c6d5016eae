using System.Text.Json;

namespace Replication.Cli;

/// <summary>What one record of an import asks for. A null body deletes.</summary>
internal sealed record ImportedDocument(CollectionName Collection, string Id, DocumentBody? Body)
{
    /// <summary>Reads a record. Its <c>_rev</c>, which an export writes, is dropped: an import is a new edit.</summary>
    /// <exception cref="ReplicationException">It is not a document.</exception>
    public static ImportedDocument Parse(byte[] text)
    {
        var (id, collection, deleted) = ((string?)null, (string?)null, (bool?)null);
        var body = DocumentBody.Parse(text, (name, value) =>
        {
            switch (name)
            {
                case "_id":
                    id = Once(name, id, TextOf(name, value));
                    return true;
                case "_collection":
                    collection = Once(name, collection, value.SequenceEqual("null"u8) ? null : TextOf(name, value));
                    return true;
                case "_deleted":
                    deleted = Once(name, deleted, value[0] is (byte)'t' or (byte)'f' or (byte)'n' ? value[0] == 't' : throw Invalid("_deleted must be true or false."));
                    return true;
                default:
                    return name == "_rev";
            }
        });
        return new ImportedDocument(
            collection is null ? CollectionName.Default : CollectionName.Parse(collection),
            id ?? throw Invalid("The document has no _id."),
            deleted == true ? null : body);
    }

    private static T? Once<T>(string name, T? before, T value) => before is null ? value : throw Invalid($"The document has {name} twice.");

    private static string TextOf(string name, ReadOnlySpan<byte> value)
    {
        try
        {
            var reader = new Utf8JsonReader(value);
            return reader.Read() && reader.TokenType == JsonTokenType.String && reader.GetString() is { } text ? text : throw Invalid($"{name} must be a string.");
        }
        catch (InvalidOperationException)
        {
            throw Invalid($"{name} holds half of a surrogate pair.");
        }
    }

    private static ReplicationException Invalid(string message) => new(DatabaseError.InvalidParameter, message);
}
