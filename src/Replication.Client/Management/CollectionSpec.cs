namespace Replication.Client;

/// <summary>A scope.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Collections">Its collections.</param>
public sealed record ScopeSpec(string Name, IEnumerable<CollectionSpec> Collections);

/// <summary>A collection.</summary>
/// <param name="ScopeName">Its scope's name.</param>
/// <param name="Name">Its own.</param>
public sealed record CollectionSpec(string ScopeName, string Name)
{
    /// <inheritdoc cref="CreateCollectionSettings.MaxExpiry"/>
    public TimeSpan? MaxExpiry { get; init; }
}

/// <summary>The settings of a new collection.</summary>
/// <param name="expiry">Sets <see cref="MaxExpiry"/>.</param>
public sealed class CreateCollectionSettings(TimeSpan? expiry = null)
{
    /// <summary>No limit, whatever the bucket's is.</summary>
    public static TimeSpan NoExpiry => TimeSpan.FromSeconds(-1);

    /// <summary>With no limit of its own.</summary>
    public static CreateCollectionSettings Default => new();

    /// <summary>The longest that a document lives after a write. Null or zero is the bucket's limit.</summary>
    public TimeSpan? MaxExpiry { get; set; } = expiry;
}

/// <summary>A change of a collection's settings.</summary>
/// <param name="expiry">Sets <see cref="MaxExpiry"/>.</param>
public sealed class UpdateCollectionSettings(TimeSpan? expiry = null)
{
    /// <inheritdoc cref="CreateCollectionSettings.NoExpiry"/>
    public static TimeSpan NoExpiry => CreateCollectionSettings.NoExpiry;

    /// <summary>The longest that a document lives after its next write. Zero is the bucket's limit, and null changes nothing.</summary>
    public TimeSpan? MaxExpiry { get; set; } = expiry;
}
