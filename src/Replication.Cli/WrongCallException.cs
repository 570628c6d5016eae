namespace Replication.Cli;

/// <summary>The arguments make no sense. It is thrown before anything has been changed.</summary>
internal sealed class WrongCallException(string message) : Exception(message);
