using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Replication.Gateway;

namespace Replication.Service;

/// <summary>One operation of a sub-document call.</summary>
/// <param name="Index">Its place in the call.</param>
/// <param name="Operation">As it is named on the wire.</param>
/// <param name="Path">Not yet read, since a bad one fails a lookup's spec alone.</param>
/// <param name="IsXattr">Whether the path is within the extended attributes.</param>
/// <param name="Values">Each valid, compact JSON.</param>
internal sealed record Spec(int Index, string Operation, string Path, bool IsXattr, ReadOnlyMemory<byte>[] Values)
{
    public bool CreatesPath { get; init; }

    public bool ExpandsMacros { get; init; }

    /// <summary>The extended attribute that it addresses, if its path tells.</summary>
    public string? XattrName
    {
        get
        {
            try
            {
                return IsXattr && JsonPath.Parse(Path) is [var first, ..] ? first.Name : null;
            }
            catch (DataException)
            {
                return null;
            }
        }
    }

    /// <summary>Reads a call's specs, and refuses what is wrong with the call as a whole.</summary>
    public static async Task<Spec[]> ReadAsync(DocumentRequest request, params string[] operations)
    {
        var specs = await request.Http.ReadObjectAsync(json => json.GetProperty("specs").EnumerateArray().Select(Read).ToArray());
        if (specs.Length is 0 or > Limits.SubDocumentSpecs)
        {
            throw DataException.Invalid($"A call has 1 to {Limits.SubDocumentSpecs} specs, and this has {specs.Length}.");
        }

        if (Array.Find(specs, spec => !operations.Contains(spec.Operation)) is { } strange)
        {
            throw DataException.Invalid($"The operation {Quoting.Quote(strange.Operation)} is not one of {string.Join(", ", operations)}.");
        }

        return specs.Select(spec => spec.XattrName).OfType<string>().Where(name => !name.StartsWith('$')).Distinct().ToList() switch
        {
            [_, _, ..] => throw new DataException(DataError.XattrInvalidKeyCombo, "One call can address only one extended attribute."),
            [var name] when Encoding.UTF8.GetByteCount(name) is 0 or > Limits.XattrNameBytes =>
                throw DataException.Invalid($"The name of an extended attribute has 1 to {Limits.XattrNameBytes} bytes, and {Quoting.Quote(name)} does not."),
            [['_', ..] name] when !MaySeeSystemXattrs(request) =>
                throw new DataException(DataError.XattrNoAccess, $"The user may not touch {Quoting.Quote(name)}, whose name starts with an underscore."),
            _ => specs,
        };
    }

    public static bool MaySeeSystemXattrs(DocumentRequest request) => request.Http.User.Has(Permission.SystemXattrs, request.Target.Bucket.Name);

    public PathStep[] Steps() => JsonPath.Parse(Path) is var steps && IsXattr && steps is not [{ Name: not null }, ..]
        ? throw new DataException(DataError.PathInvalid, "The path of an extended attribute begins with its name.")
        : steps;

    /// <summary>Says in a failure which spec it was.</summary>
    public T Run<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (DataException error) when (error.Index is null)
        {
            throw new DataException(error.Code, $"Spec {Index}, {Operation} at {Quoting.Quote(Path)}: {error.Message}") { Index = Index };
        }
    }

    private static Spec Read(JsonElement json, int index)
    {
        var values = json.TryGetProperty("values", out var list) ? list.EnumerateArray().Select(value => JsonText.Compact(JsonMarshal.GetRawUtf8Value(value))) : [];
        return new Spec(index, json.GetProperty("op").GetString() ?? "", json.GetProperty("path").GetString() ?? "", Flag("xattr"), [.. values])
        {
            CreatesPath = Flag("create_path"),
            ExpandsMacros = Flag("expand_macros"),
        };

        bool Flag(string name) => json.TryGetProperty(name, out var flag) && flag.GetBoolean();
    }
}
