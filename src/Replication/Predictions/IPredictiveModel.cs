namespace Replication;

/// <summary>A machine-learning model, or any other function, that queries and indexes call through <c>PREDICTION()</c>. See <see cref="Database.Prediction"/>.</summary>
public interface IPredictiveModel
{
    /// <summary>Works out the output for one input. It may be called on several threads at once, and must give the same output for the same input.</summary>
    /// <param name="input">The call's second argument. Its blobs can be read.</param>
    /// <returns>Null if there is no prediction, which a query sees as MISSING.</returns>
    DictionaryObject? Predict(DictionaryObject input);
}
