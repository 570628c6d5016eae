namespace Replication.Builder;

/// <summary>Functions of arrays.</summary>
public static class ArrayFunction
{
    /// <summary>Whether an item equals the value.</summary>
    public static Expression Contains(Expression array, Expression value) => Function.Of("ARRAY_CONTAINS", array, value);

    /// <summary>The number of items.</summary>
    public static Expression Length(Expression array) => Function.Of("ARRAY_LENGTH", array);
}
