namespace Replication.Client;

/// <summary>One read within a document, or with <c>isXattr</c> within its extended attributes.</summary>
public sealed class LookupInSpec : OperationSpec
{
    private LookupInSpec(string operation, string path, bool isXattr)
        : base(operation, path, isXattr)
    {
    }

    /// <summary>Reads the value. An empty path is the whole document.</summary>
    public static LookupInSpec Get(string path, bool isXattr = false) => new("get", path, isXattr);

    /// <summary>Tells whether there is a value.</summary>
    public static LookupInSpec Exists(string path, bool isXattr = false) => new("exists", path, isXattr);

    /// <summary>Counts an array's items or an object's members.</summary>
    public static LookupInSpec Count(string path, bool isXattr = false) => new("count", path, isXattr);

    /// <summary>Reads the whole document.</summary>
    public static LookupInSpec GetFull() => new("get", "", false);
}

/// <summary>Gathers the specs of one call.</summary>
public sealed class LookupInSpecBuilder
{
    internal List<LookupInSpec> Specs { get; } = [];

    /// <summary>Reads the value. An empty path is the whole document.</summary>
    public LookupInSpecBuilder Get(string path, bool isXattr = false) => Add(LookupInSpec.Get(path, isXattr));

    /// <summary>Tells whether there is a value.</summary>
    public LookupInSpecBuilder Exists(string path, bool isXattr = false) => Add(LookupInSpec.Exists(path, isXattr));

    /// <summary>Counts an array's items or an object's members.</summary>
    public LookupInSpecBuilder Count(string path, bool isXattr = false) => Add(LookupInSpec.Count(path, isXattr));

    /// <summary>Reads the whole document.</summary>
    public LookupInSpecBuilder GetFull() => Add(LookupInSpec.GetFull());

    private LookupInSpecBuilder Add(LookupInSpec spec)
    {
        Specs.Add(spec);
        return this;
    }
}
