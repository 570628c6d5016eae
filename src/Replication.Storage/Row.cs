namespace Replication.Storage;

internal readonly record struct Row(ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value);
