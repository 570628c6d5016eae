using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Replication.Conflicts;
using Replication.Typed;

namespace Replication;

/// <summary>The built-in resolvers, which a custom one may call, and ways to make one from a delegate.</summary>
public static class ConflictResolver
{
    /// <summary>A deletion wins, and otherwise the side with more edits. Every replica picks the same side.</summary>
    public static IConflictResolver Default { get; } = Create(conflict => conflict.Revisions.IsRemotePreferred ? conflict.RemoteDocument : conflict.LocalDocument);

    /// <summary>Keeps the local document, or its deletion.</summary>
    public static IConflictResolver LocalWins { get; } = Create(conflict => conflict.LocalDocument);

    /// <summary>Takes the remote's document, or its deletion.</summary>
    public static IConflictResolver RemoteWins { get; } = Create(conflict => conflict.RemoteDocument);

    /// <summary>
    /// Keeps both sides' changes since the common ancestor, field by field through nested objects. An array or a blob is one value.
    /// A field that both changed, and a deletion of the document, go as <see cref="Default"/> decides.
    /// </summary>
    public static IConflictResolver ThreeWayMerge { get; } = Create(conflict => conflict.DocumentOf(conflict.Revisions.Merge()));

    /// <summary>A resolver that calls <paramref name="resolve"/> as its <see cref="IConflictResolver.Resolve"/>.</summary>
    public static IConflictResolver Create(Func<Conflict, Document?> resolve) => new Delegated(resolve ?? throw new ArgumentNullException(nameof(resolve)));

    /// <summary>
    /// A resolver of typed documents. Properties that the class does not know come from the side that is returned, and for any other
    /// object from <see cref="ThreeWayMerge"/>.
    /// </summary>
    public static IConflictResolver Create<T>(Func<Conflict<T>, T?> resolve, JsonTypeInfo<T> typeInfo)
        where T : class => new TypedResolver<T>(resolve ?? throw new ArgumentNullException(nameof(resolve)), DocumentModel.Of(typeInfo));

    /// <inheritdoc cref="Create{T}(Func{Conflict{T}, T}, JsonTypeInfo{T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public static IConflictResolver Create<T>(Func<Conflict<T>, T?> resolve, JsonSerializerOptions? options = null)
        where T : class => Create(resolve, Serialization.Reflect<T>(options));

    private sealed class Delegated(Func<Conflict, Document?> resolve) : IConflictResolver
    {
        public Document? Resolve(Conflict conflict) => resolve(conflict ?? throw new ArgumentNullException(nameof(conflict)));
    }
}
