namespace Replication;

// Predictive queries.
public sealed partial class Database
{
    /// <summary>Registers the models that <c>PREDICTION()</c> calls.</summary>
    public static Prediction Prediction { get; } = new();
}
