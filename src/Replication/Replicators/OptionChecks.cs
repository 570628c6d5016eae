namespace Replication.Replicators;

/// <summary>Checks of the options that a replicator and each of its collections both have. A list is copied.</summary>
internal static class OptionChecks
{
    public static ReplicatorType Direction(ReplicatorType type) =>
        Enum.IsDefined(type) ? type : throw new ArgumentOutOfRangeException(nameof(type), type, "There is no such direction.");

    public static string[]? Channels(IReadOnlyList<string>? names, string option) =>
        names is null || (names.Count > 0 && names.All(name => name is not null && ChannelName.IsValid(name) && !name.Contains('\0')))
            ? names?.ToArray()
            : throw new ArgumentException("Name at least one channel. A name cannot be empty or too long, or hold a comma.", option);

    public static string[]? DocumentIds(IReadOnlyList<string>? ids, string option) => ids switch
    {
        null => null,
        { Count: 0 } => throw new ArgumentException("Name at least one document, or give null for all.", option),
        _ => [.. ids.Select(id => id is not null && DocumentId.IsValid(id) ? id : throw new ArgumentException($"{Quoting.Quote(id ?? "")} is not a valid document id.", option))],
    };
}
