namespace Replication.Core;

/// <summary>One entry of a version vector: who wrote, and when by that writer's <see cref="HybridClock"/>.</summary>
internal readonly record struct DocumentVersion(ulong Time, Guid Source);
