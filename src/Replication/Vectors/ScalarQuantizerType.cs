namespace Replication;

/// <summary>The bits that a <see cref="VectorEncoding.ScalarQuantizer"/> keeps of each number.</summary>
public enum ScalarQuantizerType
{
    /// <summary>Four bits.</summary>
    SQ4 = 4,

    /// <summary>Six bits.</summary>
    SQ6 = 6,

    /// <summary>Eight bits.</summary>
    SQ8 = 8,
}
