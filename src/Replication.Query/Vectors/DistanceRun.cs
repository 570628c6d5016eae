namespace Replication.Querying;

/// <summary>One <see cref="DistanceCall"/> during one run of a query.</summary>
internal sealed class DistanceRun
{
    private readonly VectorSettings _settings;
    private readonly float[] _vector;
    private Value? _given;

    /// <param name="settings">The index's.</param>
    /// <param name="options">The arguments after the metric.</param>
    /// <exception cref="ReplicationException">One of them is not valid.</exception>
    public DistanceRun(VectorSettings settings, Value[] options)
    {
        (_settings, _vector) = (settings, new float[settings.Dimensions]);
        Probes = options is not [{ IsValued: true } probes, ..] ? 0
            : probes is { IsNumber: true, Real: >= 0 } && double.IsInteger(probes.Real) ? (int)Math.Min(probes.Integer, int.MaxValue)
            : throw QueryErrors.Invalid($"The probes of {VectorFunctions.Approximate} must be a whole number that is not negative, and are {Quoting.Plain(probes.ToString())}.");
        IsAccurate = options is [_, { IsValued: true } accurate] && (accurate.IsBoolean
            ? accurate.IsTrue
            : throw QueryErrors.Invalid($"The last argument of {VectorFunctions.Approximate} must be TRUE or FALSE, and is {Quoting.Plain(accurate.ToString())}."));
    }

    /// <summary>Zero for the index's own.</summary>
    public int Probes { get; }

    /// <summary>Whether every vector in the probed lists is to be measured, whatever its code says.</summary>
    public bool IsAccurate { get; }

    /// <summary>Null if the current row gives none that is valid.</summary>
    public float[]? Target { get; private set; }

    /// <summary>The latest stored document that was measured against this target. Its filter, its order and its column all ask.</summary>
    public (long Sequence, Value Distance) Last { get; set; }

    /// <exception cref="ReplicationException">The target is a constant, and not a valid one.</exception>
    public DistanceRun AimAt(Evaluator target, QueryContext context, bool isConstant)
    {
        if (!(isConstant && _given is not null) && target(context) is var value && _given?.Equals(value) != true)
        {
            var numbers = new float[_settings.Dimensions];
            var fault = VectorValues.Read(value, numbers, _settings.Metric);
            Target = fault is null ? numbers : isConstant ? throw QueryErrors.Invalid($"The target of {VectorFunctions.Approximate} {fault}.") : null;
            (_given, Last) = (value.Detach(), default);
        }

        return this;
    }

    public Value DistanceTo(Value vector) => VectorValues.Read(vector, _vector, _settings.Metric) is null ? DistanceTo(_vector) : vector.Unknown;

    public Value DistanceTo(ReadOnlySpan<float> vector) =>
        vector.Length == _vector.Length ? Value.Of(VectorKernels.Distance(_settings.Metric, Target, vector)) : throw VectorRows.Damaged();
}
