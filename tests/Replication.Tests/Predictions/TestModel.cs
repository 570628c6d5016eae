namespace Replication.Tests.Predictions;

/// <summary>A model that counts its calls, under a name that no other test has.</summary>
internal sealed class TestModel : IPredictiveModel, IDisposable
{
    private readonly Func<DictionaryObject, DictionaryObject?> _predict;
    private int _calls;

    public TestModel(Func<DictionaryObject, DictionaryObject?> predict, string? name = null)
    {
        (_predict, Name) = (predict, name ?? $"m{Guid.NewGuid():N}");
        Register();
    }

    public string Name { get; }

    /// <summary>Gives the <c>sum</c> and the <c>max</c> of <c>numbers</c>. It has no prediction without them, and throws at a negative one.</summary>
    public static TestModel Adder(string? name = null) => new(Add, name);

    /// <summary>Reads the blob <c>photo</c>, whose content is a label and a percentage.</summary>
    public static TestModel Classifier() => new(input => input.GetBlob("photo") is { } photo && System.Text.Encoding.UTF8.GetString(photo.Content).Split(' ') is [var label, var percent]
        ? new MutableDictionaryObject().SetString("label", label).SetDouble("probability", int.Parse(percent, System.Globalization.CultureInfo.InvariantCulture) / 100.0)
        : null);

    public static Blob Photo(string content) => new("image/png", System.Text.Encoding.UTF8.GetBytes(content));

    public DictionaryObject? Predict(DictionaryObject input)
    {
        Interlocked.Increment(ref _calls);
        return _predict(input);
    }

    /// <summary>The calls since this was last asked.</summary>
    public int TakeCalls() => Interlocked.Exchange(ref _calls, 0);

    public void Register() => Database.Prediction.RegisterModel(Name, this);

    public void Dispose() => Database.Prediction.UnregisterModel(Name);

    private static MutableDictionaryObject? Add(DictionaryObject input) => input.GetArray("numbers")?.Cast<long>().ToList() is not { Count: > 0 } numbers ? null
        : numbers.Min() < 0 ? throw new ArithmeticException("A number is negative.")
        : new MutableDictionaryObject().SetLong("sum", numbers.Sum()).SetLong("max", numbers.Max());
}
