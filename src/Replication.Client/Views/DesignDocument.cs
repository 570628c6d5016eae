namespace Replication.Client;

/// <summary>A named set of views.</summary>
public sealed class DesignDocument
{
    /// <summary>Its name, without <c>_design/</c> or <c>dev_</c>.</summary>
    public string Name { get; set; } = "";

    /// <summary>Its views, by name.</summary>
    public Dictionary<string, View> Views { get; init; } = [];
}

/// <summary>A view's functions.</summary>
public sealed class View
{
    /// <summary>Such as <c>function (doc, meta) { emit(doc.city, 1); }</c>.</summary>
    public string Map { get; set; } = "";

    /// <summary><c>_count</c>, <c>_sum</c>, <c>_stats</c>, a function, or null.</summary>
    public string? Reduce { get; set; }
}

/// <summary>Which of two design documents with one name is meant. Both map all documents.</summary>
public enum DesignDocumentNamespace
{
    /// <summary>The one that is stored with <c>dev_</c> before its name.</summary>
    Development,

    /// <summary>The one that is stored under its name.</summary>
    Production,
}
