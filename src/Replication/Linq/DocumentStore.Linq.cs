using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Replication.Linq;
using Replication.Typed;

namespace Replication;

public abstract partial class DocumentStore
{
    /// <summary>
    /// The documents that can be read as a type, for LINQ. The query runs in the database and uses its indexes. What cannot run there is
    /// refused with <see cref="DatabaseError.InvalidQuery"/>. The asynchronous forms are in <see cref="QueryableExtensions"/>.
    /// </summary>
    public IQueryable<T> AsQueryable<T>(JsonTypeInfo<T> typeInfo)
        where T : class => new DocumentQueryable<T>(Target, DocumentModel.Of(typeInfo));

    /// <inheritdoc cref="AsQueryable{T}(JsonTypeInfo{T})"/>
    [RequiresUnreferencedCode(Serialization.NeedsReflection)]
    [RequiresDynamicCode(Serialization.NeedsReflection)]
    public IQueryable<T> AsQueryable<T>(JsonSerializerOptions? options = null)
        where T : class => AsQueryable(Serialization.Reflect<T>(options));
}
