namespace Replication;

/// <summary>Marks the string property that holds a typed document's id. It is kept out of the body. If it is null, saving makes a UUID.</summary>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Field)]
public sealed class DocumentIdAttribute : Attribute;

/// <summary>Marks the string property that holds the revision that a typed document was read from or saved as. It is kept out of the body.</summary>
[AttributeUsage(AttributeTargets.Property | AttributeTargets.Field)]
public sealed class DocumentRevisionAttribute : Attribute;

/// <summary>Gives the documents of a class and its subclasses a type, which saving writes and reading requires.</summary>
/// <param name="name">The type. If it is null, it is the name of the class that is marked.</param>
[AttributeUsage(AttributeTargets.Class)]
public sealed class DocumentTypeAttribute(string? name = null) : Attribute
{
    /// <summary>The type, or null for the name of the class that is marked.</summary>
    public string? Name { get; } = name;

    /// <summary>The top-level key that holds the type. It is <c>type</c> unless it is set.</summary>
    public string Key { get; set; } = "type";
}
