namespace Replication;

/// <summary>A named group of collections. It exists for as long as it has one.</summary>
public sealed class Scope : IEquatable<Scope>
{
    internal Scope(Database database, string name) => (Database, Name) = (database, name);

    /// <summary>The database that it is in.</summary>
    public Database Database { get; }

    /// <summary>Its name, which is case-sensitive.</summary>
    public string Name { get; }

    /// <summary>Its collections, by name.</summary>
    public IReadOnlyList<Collection> GetCollections() => Database.GetCollections(Name);

    /// <summary>Its collection with this name, or null if there is none.</summary>
    public Collection? GetCollection(string name) => Database.GetCollection(name, Name);

    /// <summary>Whether the other is the same scope, through the same handle.</summary>
    public bool Equals(Scope? other) => Database == other?.Database && Name == other.Name;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Scope);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Database, Name);

    /// <summary>Its name.</summary>
    public override string ToString() => Name;
}
