using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Replication.Typed;

namespace Replication;

/// <summary>
/// Decides whether a revision may cross. It is called on a background thread, maybe more than once for one revision, and should
/// be quick and pure. If it throws, that revision is rejected with the exception as its cause.
/// </summary>
/// <param name="document">The revision. For a loss of access, it is the local copy.</param>
/// <param name="flags">Whether it is a deletion, whose body is usually empty, or a loss of access.</param>
public delegate bool ReplicationFilter(Document document, DocumentFlags flags);

/// <summary>Makes filters that see documents as objects.</summary>
public static class ReplicationFilters
{
    /// <summary>
    /// A filter that reads each document as a <typeparamref name="T"/>. A deletion comes as null. A document of another type is
    /// rejected with that cause, so name a base class of all that the collection holds.
    /// </summary>
    public static ReplicationFilter Typed<T>(Func<T?, DocumentFlags, bool> filter, JsonTypeInfo<T> typeInfo)
        where T : class
    {
        ArgumentNullException.ThrowIfNull(filter);
        var model = DocumentModel.Of(typeInfo);
        return (document, flags) => filter(flags.HasFlag(DocumentFlags.Deleted) ? null : (T)model.Read(document), flags);
    }

    /// <inheritdoc cref="Typed{T}(Func{T, DocumentFlags, bool}, JsonTypeInfo{T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public static ReplicationFilter Typed<T>(Func<T?, DocumentFlags, bool> filter, JsonSerializerOptions? options = null)
        where T : class => Typed(filter, Serialization.Reflect<T>(options));
}
