using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway;

/// <summary>What becomes of a setting that is well formed.</summary>
internal enum Treatment
{
    Honoured,

    /// <summary>It concerns Couchbase Server, or tunes what this server does not have. It is named in a warning.</summary>
    Ignored,

    /// <summary>As <see cref="Ignored"/>, and taken out, since it may hold a credential.</summary>
    Dropped,

    /// <summary>An error if it asks for anything, since going on without it would change what the server does.</summary>
    Refused,
}

/// <summary>The shape that a setting must have.</summary>
/// <param name="Expected">The shape in words, to follow "must be".</param>
/// <param name="Accepts">Whether a value has it, leaving members aside.</param>
internal sealed record SettingRule(string Expected, Func<JsonNode, bool> Accepts)
{
    public static SettingRule Anything { get; } = new("anything", _ => true);

    public static SettingRule Text { get; } = new("a string", IsText);

    public static SettingRule Texts { get; } = new("a list of strings", value => value is JsonArray list && list.All(IsText));

    public static SettingRule Flag { get; } = new("true or false", value => value.GetValueKind() is JsonValueKind.True or JsonValueKind.False);

    public static SettingRule Count { get; } = Whole(0, long.MaxValue) with { Expected = "a whole number that is not negative" };

    public Treatment Treatment { get; private init; }

    /// <summary>The rules of an object's members, under their proper spellings. As in Sync Gateway, case does not matter.</summary>
    public Dictionary<string, SettingRule>? Members { get; private init; }

    /// <summary>The rule for every member of an object whose keys are names.</summary>
    public SettingRule? Each { get; private init; }

    public SettingRule Ignored => this with { Treatment = Treatment.Ignored };

    public SettingRule Dropped => this with { Treatment = Treatment.Dropped };

    public SettingRule Refused => this with { Treatment = Treatment.Refused };

    public static SettingRule Whole(long least, long most) => new(
        FormattableString.Invariant($"a whole number from {least} to {most}"),
        value => NumberOf(value) is { } json && json.TryGetInt64(out var number) && number >= least && number <= most);

    public static SettingRule Number(long most) => new(
        FormattableString.Invariant($"a number from 0 to {most}"),
        value => NumberOf(value) is { } json && json.TryGetDouble(out var number) && number >= 0 && number <= most);

    public static SettingRule OneOf(params string[] words) => new($"one of {string.Join(", ", words)}", value => IsText(value) && words.Contains((string?)value));

    /// <param name="groups">Keys, separated by spaces, and the rule that they share.</param>
    public static SettingRule Section(params (string Keys, SettingRule Rule)[] groups) => new("an object", value => value is JsonObject)
    {
        Members = groups.SelectMany(group => group.Keys.Split(' '), (group, key) => (key, group.Rule)).ToDictionary(StringComparer.OrdinalIgnoreCase),
    };

    public static SettingRule Named(SettingRule each) => new("an object", value => value is JsonObject) { Each = each };

    private static bool IsText(JsonNode? value) => value?.GetValueKind() == JsonValueKind.String;

    private static JsonElement? NumberOf(JsonNode value) => value.GetValueKind() == JsonValueKind.Number ? JsonElement.Parse(value.ToJsonString()) : null;
}
