using System.Collections.Immutable;
using System.Text.Json;
using Replication.Databases;
using Replication.Rows;

namespace Replication.Gateway;

/// <summary>What a database has as a bucket. It is stored apart from the gateway's settings, so replacing those leaves it alone.</summary>
internal sealed record BucketSettings
{
    public const string Key = "bucket";
    private const int Format = 1;

    /// <summary>Fixed when the bucket is created.</summary>
    public ConflictMode ConflictMode { get; init; }

    public bool MayBeFlushed { get; init; }

    /// <summary>Scopes that were created by name. Any other exists only while it has a collection.</summary>
    public IReadOnlyList<string> Scopes { get; init; } = [];

    /// <summary>Rises with each change of scopes and collections that is made on the manage port.</summary>
    public long ManifestVersion { get; init; }

    /// <summary>Rises with each commit of a flush. What was pulled under a lower count is no longer here.</summary>
    public long Flushes { get; init; }

    /// <summary>The most seconds that a document lives after a write; zero for no limit.</summary>
    public int LongestLife { get; init; }

    /// <summary>The same for some collections, by their numbers, in place of the bucket's. For no limit it is -1.</summary>
    public ImmutableDictionary<int, int> LongestLives { get; init; } = ImmutableDictionary<int, int>.Empty;

    public static BucketSettings Of(DatabaseView view) => Read(view).Settings;

    public static BucketSettings Of(Database database) => Read(database).Settings;

    public static string NameOf(ConflictMode mode) => mode == ConflictMode.Timestamp ? "lww" : "seqno";

    /// <summary>Stores a change, working it out again if another got in first. The mutations are committed with it.</summary>
    public static async Task<BucketSettings> ChangeAsync(Database database, Func<BucketSettings, BucketSettings> change, params Mutation[] mutations)
    {
        while (true)
        {
            var (before, version) = Read(database);
            var after = change(before);
            var commit = new Commit([new SaveSetting(Key, after.Encode()) { ExpectedVersion = version }, .. mutations]) { IsAtomic = true };
            var results = await database.Mailbox.CommitAsync(commit, CallMode.Async(CancellationToken.None));
            if (Array.Find(results, result => result.Error is not null).Error is not { } error)
            {
                return after;
            }

            if (!error.Is(DatabaseError.Conflict))
            {
                throw error;
            }
        }
    }

    /// <summary>The expiry, in Unix milliseconds, that a write which asks for this one gets.</summary>
    public long? Limit(int collection, long? expiry) => LongestLives.GetValueOrDefault(collection, LongestLife) is > 0 and var seconds
        ? Math.Min(expiry ?? long.MaxValue, DateTimeOffset.UtcNow.AddSeconds(seconds).ToUnixTimeMilliseconds())
        : expiry;

    private static (BucketSettings Settings, long Version) Read(Database database)
    {
        using var view = database.Read();
        return Read(view);
    }

    private static (BucketSettings Settings, long Version) Read(DatabaseView view)
    {
        if (view.FindSetting(Key) is not { } stored)
        {
            return (new BucketSettings(), 0);
        }

        var json = JsonElement.Parse(stored.Value.Span);
        if (json.GetProperty("format").GetInt32() is > Format and var newer)
        {
            throw new ReplicationException(DatabaseError.Unexpected, $"The bucket's settings have format {newer}, which a newer release wrote. This one reads format {Format}.");
        }

        return (new BucketSettings
        {
            ConflictMode = json.GetProperty("conflicts").ValueEquals(NameOf(ConflictMode.Timestamp)) ? ConflictMode.Timestamp : ConflictMode.SequenceNumber,
            MayBeFlushed = json.GetProperty("flush").GetBoolean(),
            Scopes = [.. json.GetProperty("scopes").EnumerateArray().Select(scope => scope.ToString())],
            LongestLife = json.GetProperty("life").GetInt32(),
            LongestLives = json.GetProperty("lives").EnumerateArray().ToImmutableDictionary(each => each[0].GetInt32(), each => each[1].GetInt32()),
            ManifestVersion = json.GetProperty("manifest").GetInt64(),
            Flushes = json.GetProperty("flushes").GetInt64(),
        }, stored.Version);
    }

    private ReadOnlyMemory<byte> Encode() => JsonText.Write(writer => writer.WriteObject(null, json =>
    {
        json.WriteNumber("format", Format);
        json.WriteString("conflicts", NameOf(ConflictMode));
        json.WriteBoolean("flush", MayBeFlushed);
        json.WriteStrings("scopes", Scopes);
        json.WriteNumber("life", LongestLife);
        json.WriteList("lives", LongestLives, static (list, each) => list.WriteList(null, [each.Key, each.Value], static (pair, number) => pair.WriteNumberValue(number)));
        json.WriteNumber("manifest", ManifestVersion);
        json.WriteNumber("flushes", Flushes);
    }));
}
