namespace Replication.Benchmark;

/// <summary>A step failed or did not do all of its work, so its time would mean nothing.</summary>
internal sealed class BenchmarkException(string message) : Exception(message);
