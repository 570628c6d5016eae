namespace Replication.Client;

/// <summary>One change within a document, or with <c>isXattr</c> within its extended attributes. <c>createPath</c> makes missing parents.</summary>
public sealed class MutateInSpec : OperationSpec
{
    private MutateInSpec(string operation, string path, bool isXattr, bool createPath, object?[] values)
        : base(operation, path, isXattr) => (CreatesPath, Values) = (createPath, values);

    /// <summary>Adds a member that is not there.</summary>
    public static MutateInSpec Insert<T>(string path, T value, bool createPath = false, bool isXattr = false) => new("insert", path, isXattr, createPath, [value]);

    /// <summary>Adds or replaces a member.</summary>
    public static MutateInSpec Upsert<T>(string path, T value, bool createPath = false, bool isXattr = false) => new("upsert", path, isXattr, createPath, [value]);

    /// <summary>Replaces a value that is there. An empty path is the whole document.</summary>
    public static MutateInSpec Replace<T>(string path, T value, bool isXattr = false) => new("replace", path, isXattr, false, [value]);

    /// <summary>Replaces the whole document.</summary>
    public static MutateInSpec SetDoc<T>(T value) => new("replace", "", false, false, [value]);

    /// <summary>Removes a value that is there. An empty path deletes the document.</summary>
    public static MutateInSpec Remove(string path, bool isXattr = false) => new("remove", path, isXattr, false, []);

    /// <summary>Adds an item at the end of an array.</summary>
    public static MutateInSpec ArrayAppend<T>(string path, T value, bool createPath = false, bool isXattr = false) => new("array_append", path, isXattr, createPath, [value]);

    /// <summary>Adds several items at the end of an array.</summary>
    public static MutateInSpec ArrayAppend<T>(string path, T[] values, bool createPath = false, bool isXattr = false) => new("array_append", path, isXattr, createPath, [.. values]);

    /// <summary>Adds an item at the start of an array.</summary>
    public static MutateInSpec ArrayPrepend<T>(string path, T value, bool createPath = false, bool isXattr = false) => new("array_prepend", path, isXattr, createPath, [value]);

    /// <summary>Adds several items at the start of an array.</summary>
    public static MutateInSpec ArrayPrepend<T>(string path, T[] values, bool createPath = false, bool isXattr = false) => new("array_prepend", path, isXattr, createPath, [.. values]);

    /// <summary>Adds an item at the index that ends the path.</summary>
    public static MutateInSpec ArrayInsert<T>(string path, T value, bool createPath = false, bool isXattr = false) => new("array_insert", path, isXattr, createPath, [value]);

    /// <summary>Adds several items at the index that ends the path.</summary>
    public static MutateInSpec ArrayInsert<T>(string path, T[] values, bool createPath = false, bool isXattr = false) => new("array_insert", path, isXattr, createPath, [.. values]);

    /// <summary>Adds a string, number, boolean or null to an array of those that lacks it.</summary>
    public static MutateInSpec ArrayAddUnique<T>(string path, T value, bool createPath = false, bool isXattr = false) => new("array_add_unique", path, isXattr, createPath, [value]);

    /// <summary>Raises a signed 64-bit number, which is zero if it is missing.</summary>
    public static MutateInSpec Increment(string path, long delta, bool createPath = false, bool isXattr = false) => new("counter", path, isXattr, createPath, [delta]);

    /// <summary>Raises a signed 64-bit number, which is zero if it is missing.</summary>
    public static MutateInSpec Increment(string path, ulong delta, bool createPath = false, bool isXattr = false) => new("counter", path, isXattr, createPath, [delta]);

    /// <summary>Lowers a signed 64-bit number, which is zero if it is missing.</summary>
    public static MutateInSpec Decrement(string path, long delta, bool createPath = false, bool isXattr = false) => new("counter", path, isXattr, createPath, [-(decimal)delta]);

    /// <summary>Lowers a signed 64-bit number, which is zero if it is missing.</summary>
    public static MutateInSpec Decrement(string path, ulong delta, bool createPath = false, bool isXattr = false) => new("counter", path, isXattr, createPath, [-(decimal)delta]);
}

/// <summary>Gathers the specs of one call.</summary>
public sealed class MutateInSpecBuilder
{
    internal List<MutateInSpec> Specs { get; } = [];

    /// <summary>Adds a member that is not there.</summary>
    public MutateInSpecBuilder Insert<T>(string path, T value, bool createPath = false, bool isXattr = false) => Add(MutateInSpec.Insert(path, value, createPath, isXattr));

    /// <summary>Adds or replaces a member.</summary>
    public MutateInSpecBuilder Upsert<T>(string path, T value, bool createPath = false, bool isXattr = false) => Add(MutateInSpec.Upsert(path, value, createPath, isXattr));

    /// <summary>Replaces a value that is there. An empty path is the whole document.</summary>
    public MutateInSpecBuilder Replace<T>(string path, T value, bool isXattr = false) => Add(MutateInSpec.Replace(path, value, isXattr));

    /// <summary>Replaces the whole document.</summary>
    public MutateInSpecBuilder SetDoc<T>(T value) => Add(MutateInSpec.SetDoc(value));

    /// <summary>Removes a value that is there. An empty path deletes the document.</summary>
    public MutateInSpecBuilder Remove(string path, bool isXattr = false) => Add(MutateInSpec.Remove(path, isXattr));

    /// <summary>Adds an item at the end of an array.</summary>
    public MutateInSpecBuilder ArrayAppend<T>(string path, T value, bool createPath = false, bool isXattr = false) => Add(MutateInSpec.ArrayAppend(path, value, createPath, isXattr));

    /// <summary>Adds several items at the end of an array.</summary>
    public MutateInSpecBuilder ArrayAppend<T>(string path, T[] values, bool createPath = false, bool isXattr = false) => Add(MutateInSpec.ArrayAppend(path, values, createPath, isXattr));

    /// <summary>Adds an item at the start of an array.</summary>
    public MutateInSpecBuilder ArrayPrepend<T>(string path, T value, bool createParents = false, bool isXattr = false) => Add(MutateInSpec.ArrayPrepend(path, value, createParents, isXattr));

    /// <summary>Adds several items at the start of an array.</summary>
    public MutateInSpecBuilder ArrayPrepend<T>(string path, T[] values, bool createParents = false, bool isXattr = false) => Add(MutateInSpec.ArrayPrepend(path, values, createParents, isXattr));

    /// <summary>Adds an item at the index that ends the path.</summary>
    public MutateInSpecBuilder ArrayInsert<T>(string path, T value, bool createParents = false, bool isXattr = false) => Add(MutateInSpec.ArrayInsert(path, value, createParents, isXattr));

    /// <summary>Adds several items at the index that ends the path.</summary>
    public MutateInSpecBuilder ArrayInsert<T>(string path, T[] values, bool createParents = false, bool isXattr = false) => Add(MutateInSpec.ArrayInsert(path, values, createParents, isXattr));

    /// <summary>Adds a string, number, boolean or null to an array of those that lacks it.</summary>
    public MutateInSpecBuilder ArrayAddUnique<T>(string path, T value, bool createPath = false, bool isXattr = false) => Add(MutateInSpec.ArrayAddUnique(path, value, createPath, isXattr));

    /// <summary>Raises a signed 64-bit number, which is zero if it is missing.</summary>
    public MutateInSpecBuilder Increment(string path, long delta, bool createPath = false, bool isXattr = false) => Add(MutateInSpec.Increment(path, delta, createPath, isXattr));

    /// <summary>Raises a signed 64-bit number, which is zero if it is missing.</summary>
    public MutateInSpecBuilder Increment(string path, ulong delta, bool createPath = false, bool isXattr = false) => Add(MutateInSpec.Increment(path, delta, createPath, isXattr));

    /// <summary>Lowers a signed 64-bit number, which is zero if it is missing.</summary>
    public MutateInSpecBuilder Decrement(string path, long delta, bool createPath = false, bool isXattr = false) => Add(MutateInSpec.Decrement(path, delta, createPath, isXattr));

    /// <summary>Lowers a signed 64-bit number, which is zero if it is missing.</summary>
    public MutateInSpecBuilder Decrement(string path, ulong delta, bool createPath = false, bool isXattr = false) => Add(MutateInSpec.Decrement(path, delta, createPath, isXattr));

    private MutateInSpecBuilder Add(MutateInSpec spec)
    {
        Specs.Add(spec);
        return this;
    }
}
