using System.Text.Json;

namespace Replication.Client;

/// <summary>The outcome of each spec of a lookup, by its place in the call. Disposing it does nothing.</summary>
public interface ILookupInResult : IResult, IDisposable
{
    /// <summary>Whether the document is deleted, which takes <see cref="LookupInOptions.AccessDeleted"/>.</summary>
    bool IsDeleted { get; }

    /// <summary>Whether there is a value at the spec's path.</summary>
    /// <exception cref="SubDocException">The spec failed for another reason than a missing path.</exception>
    bool Exists(int index);

    /// <summary>The spec's value, count, or for <see cref="LookupInSpec.Exists"/> a boolean.</summary>
    /// <exception cref="SubDocException">The spec failed.</exception>
    T? ContentAs<T>(int index);

    /// <summary>The place of the first spec with this path, or -1.</summary>
    int IndexOf(string path);
}

/// <summary>The outcome of each spec of a mutation, by its place in the call. Disposing it does nothing.</summary>
public interface IMutateInResult : IMutationResult, IDisposable
{
    /// <summary>A counter's new value. Other specs give the type's default.</summary>
    T? ContentAs<T>(int index);

    /// <inheritdoc cref="ILookupInResult.IndexOf"/>
    int IndexOf(string path);
}

internal sealed class SpecResults(string bucket, Reply reply, OperationSpec[] specs, ITypeSerializer serializer, ITypeTranscoder? transcoder)
    : MutationResult(bucket, reply), ILookupInResult, IMutateInResult
{
    private readonly JsonElement _json = reply.Json;
    private readonly Flags _flags = Flags.Of((uint)(reply.Number("X-Flags") ?? 0));

    public bool IsDeleted => _json.GetProperty("deleted").GetBoolean();

    public bool Exists(int index) => Failures.Of(At(index)) switch
    {
        null => specs[index].Operation != "exists" || At(index).GetProperty("value").GetBoolean(),
        PathNotFoundException => false,
        var failure => throw failure,
    };

    public T? ContentAs<T>(int index)
    {
        var result = At(index);
        var content = Failures.Of(result) is { } failure ? throw failure
            : result.TryGetProperty("value", out var value) ? value.Raw()
            : result.TryGetProperty("base64", out var bytes) ? bytes.GetBytesFromBase64()
            : null;
        return content is null ? default
            : transcoder is not null && specs[index] is { Operation: "get", Path: "" } ? transcoder.Decode<T>(content, _flags)
            : serializer.Decode<T>(content);
    }

    public int IndexOf(string path) => Array.FindIndex(specs, spec => spec.Path == path);

    public void Dispose()
    {
    }

    private JsonElement At(int index) =>
        (uint)index < specs.Length ? _json.GetProperty("results")[index] : throw new InvalidArgumentException($"The call had {specs.Length} specs, and none at {index}.");
}
