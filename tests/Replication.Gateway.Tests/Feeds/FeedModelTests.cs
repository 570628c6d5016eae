using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Replication.Gateway.Tests.Feeds;

/// <summary>Holds feeds against <see cref="AccessModel"/> over random histories. REPLICATION_SEEDS raises the number of seeds.</summary>
public sealed class FeedModelTests : FeedTest
{
    private const string User = AccessModel.User;
    private static readonly string[] Channels = ["a", "b", "c", "d", "!"];
    private static readonly string[] Roles = ["role:r", "role:s"];

    private readonly AccessModel _model = new();
    private readonly Dictionary<(string Id, string Revision), string[]> _pastChannels = [];
    private readonly List<string> _story = [];
    private Random _random = new(0);
    private bool _isSwapped;

    public static TheoryData<string, int> Runs
    {
        get
        {
            var seeds = int.Parse(Environment.GetEnvironmentVariable("REPLICATION_SEEDS") ?? "0", CultureInfo.InvariantCulture);
            var runs = new TheoryData<string, int>();
            foreach (var (way, count) in (ReadOnlySpan<(string, int)>)[("feed", Math.Max(4, seeds)), ("rest", 1 + (seeds / 20)), ("blip", 1 + (seeds / 20))])
            {
                Enumerable.Range(0, count).ToList().ForEach(seed => runs.Add(way, seed));
            }

            return runs;
        }
    }

    [Theory]
    [MemberData(nameof(Runs))]
    public async Task A_client_that_applies_the_rows_ends_with_what_the_model_allows(string way, int seed)
    {
        _random = new Random(seed);
        await CreateAsync(Function());
        await (way == "feed" ? GiveAsync(User) : AddUserAsync(User));
        var clients = Enumerable.Range(0, way == "feed" ? 60 : 4).Select(NewClient).ToArray();
        for (var step = 0; step < (way == "feed" ? 150 : 60); step++)
        {
            await ChangeAsync();
            for (var i = 0; i < clients.Length; i++)
            {
                var client = clients[i] = _random.Next(60) == 0 ? NewClient(i) : clients[i];
                client.Excused.UnionWith(_model.Documents.Where(pair => _model.CanRead(pair.Value.Channels) && !client.Wants(_model, pair.Key)).Select(pair => pair.Key));
                await (_random.Next(2 + (i % 7 * 3)) == 0 ? PullAsync(way, client, _random.Next(3) == 0 ? int.MaxValue : _random.Next(1, 4)) : Task.CompletedTask);
            }

            await (way == "rest" && step % 15 == 0 ? CheckRevisionsAsync() : Task.CompletedTask);
        }

        foreach (var client in clients)
        {
            await PullAsync(way, client, int.MaxValue);
        }
    }

    private Client NewClient(int index) => new(index % 4 == 2 ? [Pick(Channels), Pick(Channels)] : null, index % 4 == 3 ? ["d0", "d1", "d2"] : null) { IsActiveOnly = _random.Next(2) == 0 };

    private string Function() => $"function (doc) {{ channel(doc.{(_isSwapped ? "y" : "x")}); (/:/.test(doc.gift) ? role : access)(doc.to, doc.gift); }}";

    private T Pick<T>(T[] items) => items[_random.Next(items.Length)];

    private string[] Some(string[] items, int oneIn) => [.. items.Where(_ => _random.Next(oneIn) == 0)];

    private async Task ChangeAsync()
    {
        switch (_random.Next(40))
        {
            case < 11 and var kind:
                var account = kind < 6 ? User : Pick(Roles);
                _model.Accounts[account] = [.. Some(Channels, 4), .. Some(["*"], 7), .. account == User ? Some(Roles, 2) : []];
                _story.Add($"{account} holds {string.Join(',', _model.Accounts[account])}");
                await GiveAsync(account, _model.Accounts[account]);
                break;
            case < 13:
                var role = Pick(Roles);
                _model.Accounts.Remove(role);
                _story.Add($"{role} is deleted");
                await Served.Accounts.UpdateAsync(role, _ => null);
                break;
            case 13:
                await SwapFunctionAsync();
                break;
            default:
                await EditAsync($"d{_random.Next(7)}");
                break;
        }
    }

    private async Task EditAsync(string id)
    {
        var deleted = _random.Next(4) == 0;
        var (channels, others) = (Some(Channels, deleted ? 15 : 4), Some(Channels, 4));
        var to = deleted || _random.Next(3) > 0 ? null : Pick([User, User, .. Roles]);
        var gift = Pick(to == User ? [.. Channels, .. Roles] : Channels);
        var json = JsonSerializer.Serialize(new { x = _isSwapped ? others : channels, y = _isSwapped ? channels : others, to, gift });
        var written = (await WriteAsync(Edit(id, json, deleted)))!;
        _model.Documents[id] = new AccessModel.Document(written.Tree.Current.Text, deleted, channels, others, to, gift);
        _pastChannels[(id, written.Tree.Current.Text)] = channels;
        _story.Add($"{written.Sequence}: {id} {(deleted ? "deleted " : "")}in {string.Join(',', channels)}{(to is null ? "" : $", gives {to} {gift}")}");
    }

    private async Task SwapFunctionAsync()
    {
        _isSwapped = !_isSwapped;
        await SetFunctionAsync(Function());
        await ResyncAsync();
        foreach (var (id, document) in _model.Documents.Where(pair => !pair.Value.Deleted).ToList())
        {
            _model.Documents[id] = document with { Channels = document.Others, Others = document.Channels };
            _pastChannels[(id, document.Revision)] = document.Others;
            _story.Add($"resync puts {id} in {string.Join(',', document.Others)}");
        }
    }

    private async Task CheckRevisionsAsync()
    {
        foreach (var ((id, revision), _) in _pastChannels.Where(pair => !_model.CanRead(pair.Value)))
        {
            Assert.DoesNotContain("gift", (await SendAsync(User, $"GET /db/{id}?rev={revision}")).Text, StringComparison.Ordinal);
        }
    }

    private async Task PullAsync(string way, Client client, int limit)
    {
        client.Story.Add($"step {_story.Count}, from {client.Since}:");
        var (rows, end) = way == "feed" ? ReadFeed(client, limit) : way == "rest" ? await ReadRestAsync(client, limit) : await ReadBlipAsync(client, limit);
        foreach (var row in rows)
        {
            client.Story.Add($"  {row}");
            Check(!row.HasBody || (_model.Documents[row.Id] is var document && document.Revision == row.Revision && _model.CanRead(document.Channels)), $"got a denied body of {row.Id}");
            Check(row.HasBody || _model.Documents[row.Id].Deleted || !_model.CanRead(_model.Documents[row.Id].Channels), $"lost {row.Id}, which it may read");
            (client.Copies[row.Id], client.Since) = (row.HasBody ? row.Revision : null, row.Sequence);
        }

        (client.Since, client.IsActiveOnly) = (end ?? client.Since, false);
        foreach (var (id, document) in limit == int.MaxValue ? _model.Documents : [])
        {
            var (isWanted, copy) = (client.Wants(_model, id), client.Copies.GetValueOrDefault(id));
            Check(isWanted && !document.Deleted ? copy == document.Revision : copy is null || client.Excused.Contains(id), $"has {copy ?? "nothing"} of {id}");
            _ = (copy is null || isWanted) && client.Excused.Remove(id);
        }

        void Check(bool holds, string fault)
        {
            if (!holds)
            {
                Assert.Fail($"A client of [{string.Join(',', client.Channels ?? [])}] {fault}.\n{string.Join('\n', _story.Select((line, i) => $"({i + 1}) {line}").Concat(client.Story))}");
            }
        }
    }

    /// <summary>A connection may go on for several pulls, and keeps its <c>active_only</c> bound while it does.</summary>
    private (List<PulledRow>, string?) ReadFeed(Client client, int limit)
    {
        using var view = Served.Database.Read();
        client.QuietThrough = client.IsActiveOnly ? view.State.LastSequence : _random.Next(3) == 0 ? 0 : client.QuietThrough;
        var query = new FeedQuery(Number) { Channels = client.Channels, Ids = client.Ids, Revocations = true, ActiveOnlyThrough = client.QuietThrough };
        Assert.True(FeedPosition.TryParse(client.Since, out var since));
        var steps = new ChangeFeed(query, Served.Accounts.AccessOf(view, User)).Read(view, since).Take(limit).ToList();
        Assert.All(steps.Zip(steps.Select(step => step.Position).Prepend(since)), pair => Assert.True(pair.Item1.Position.CompareTo(pair.Item2) > 0));
        var rows = steps.Where(row => row.Kind != FeedRowKind.Skipped)
            .Select(row => new PulledRow(row.Position.ToString(), row.Document.Id, row.Revision.Text, row is { Kind: FeedRowKind.Current, Deleted: false }));
        return ([.. rows], (steps.Count < limit ? FeedPosition.At(view.State.LastSequence) : steps[^1].Position).ToString());
    }

    private async Task<(List<PulledRow>, string?)> ReadRestAsync(Client client, int limit)
    {
        var filter = client.Channels is not null ? $"&filter={FeedQuery.ChannelFilter}&channels={string.Join(',', client.Channels)}"
            : client.Ids is not null ? $"&filter=_doc_ids&doc_ids={string.Join(',', client.Ids)}"
            : "";
        var reply = await SendAsync(User, $"GET /db/_changes?since={client.Since}&limit={limit}&revocations=true&include_docs=true&active_only={(client.IsActiveOnly ? "true" : "false")}{filter}");
        var rows = reply.Json["results"]!.AsArray().OfType<JsonNode>().Where(row => row["doc"] is not null)
            .Select(row => new PulledRow(row["seq"]!.ToString(), (string)row["id"]!, (string)row["changes"]![0]!["rev"]!, row["doc"]!["gift"] is not null && row["deleted"] is null));
        return ([.. rows], (string)reply.Json["last_seq"]!);
    }

    private async Task<(List<PulledRow>, string?)> ReadBlipAsync(Client client, int limit)
    {
        using var deadline = new CancellationTokenSource(Deadline);
        var properties = new Dictionary<string, string> { ["since"] = client.Since, ["batch"] = "3", ["revocations"] = "true" };
        _ = client.IsActiveOnly && properties.TryAdd("activeOnly", "true");
        _ = client.Channels is not null && properties.TryAdd("filter", FeedQuery.ChannelFilter) && properties.TryAdd("channels", string.Join(',', client.Channels));
        var rows = await BlipPull.RunAsync(Service.PublicAddress!, $"{User}:{Password}", properties, deadline.Token);
        return ([.. rows.Where(row => client.Ids?.Contains(row.Id) != false).Take(limit)], null);
    }

    private sealed record Client(HashSet<string>? Channels, HashSet<string>? Ids)
    {
        public Dictionary<string, string?> Copies { get; } = [];

        /// <summary>Documents that were readable outside the channel filter. The feed leaves those with the client, and follows them no further.</summary>
        public HashSet<string> Excused { get; } = [];

        public List<string> Story { get; } = [];

        public string Since { get; set; } = "0";

        public bool IsActiveOnly { get; set; }

        public long QuietThrough { get; set; }

        public bool Wants(AccessModel model, string id) => Ids?.Contains(id) != false
            && (Channels is null ? model.CanRead(model.Documents[id].Channels) : model.Documents[id].Channels.Intersect(Channels).Any(model.Holds));
    }
}
