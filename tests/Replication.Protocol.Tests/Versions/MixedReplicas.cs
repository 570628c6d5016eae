namespace Replication.Protocol.Tests;

/// <summary>A clock that moves by a millisecond for each write anywhere.</summary>
internal sealed class SimulatedClock
{
    public DateTimeOffset Now { get; private set; } = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public ulong Tick(TimeSpan lead = default) => HybridClock.Next(0, (Now += TimeSpan.FromMilliseconds(1)) + lead);
}

/// <summary>What is spoken on a link.</summary>
internal sealed record Speech(Dialect Dialect, bool CarriesVectors)
{
    public BlipProperties Describe(RevisionTree tree, RevisionId? held, string[] names)
    {
        var message = new OutgoingMessage();
        Dialect.Describe(message, tree, held, new ReceiverTerms(Tuning.History, KnowsBlobs: true) { KeepsVectors = CarriesVectors, Held = names });
        return new BlipProperties(message.Properties.ToArray());
    }
}

/// <summary>One holder of one document.</summary>
internal abstract class MixedReplica(char name)
{
    /// <summary>Counts writes, as a sequence does.</summary>
    public int Writes { get; protected set; }

    /// <summary>Conflicts that were put to a resolver here.</summary>
    public int Conflicts { get; set; }

    /// <summary>Null if absent or deleted.</summary>
    public DocumentBody? Held { get; protected set; }

    public string Content => Held?.Json.Text() ?? "none";

    /// <summary>Null deletes.</summary>
    public abstract void Save(int? value);

    public abstract string Announce(Speech speech);

    /// <summary>Its <c>rev</c>, for a puller that has named what it holds.</summary>
    public abstract BlipProperties Describe(Speech speech, string[] names);

    public abstract Proposal.Answer Judge(Speech speech, Proposal proposal);

    /// <summary>Takes a pushed revision, or gives false for a conflict.</summary>
    public abstract bool Accept(Speech speech, BlipProperties properties, DocumentBody? body);

    public override string ToString() => $"{name}[{Content}]";
}

/// <summary>One of our databases, which stamps each write as its writer does.</summary>
internal sealed class TreeReplica(char name, SimulatedClock clock) : MixedReplica(name)
{
    public RevisionTree? Tree { get; private set; }

    public void Write(RevisionTree? tree)
    {
        if (tree is not null)
        {
            (Tree, Held, Writes) = (VersionStamps.After(Tree, tree, clock.Tick()), tree.Deleted ? null : tree.Body, Writes + 1);
        }
    }

    public override void Save(int? value) => Write(new SaveDocument(0, "doc", value is { } number ? Body(number) : null).ApplyTo(Tree, discards: default));

    public override string Announce(Speech speech) => speech.Dialect.Announce(Tree!, Tree!.Current);

    public override BlipProperties Describe(Speech speech, string[] names) => speech.Describe(Tree!, ChangesFeed.LatestHeld(Tree!, [.. names]), names);

    public override Proposal.Answer Judge(Speech speech, Proposal proposal) => PushReceiver.Judge(proposal, Tree, speech.Dialect);

    public override bool Accept(Speech speech, BlipProperties properties, DocumentBody? body)
    {
        try
        {
            Write(RevisionMerge.Accept(Tree, speech.Dialect.Read(properties, body is null, body ?? DocumentBody.Empty, () => Tree)));
            return true;
        }
        catch (ReplicationException error) when (error.Is(DatabaseError.Conflict))
        {
            return false;
        }
    }

    public override string ToString() => $"{base.ToString()}{Tree?.Current.Text[..(Tree.Current.Text.IndexOf('-') + 4)]}";
}

/// <summary>A device that knows only vectors, by the protocol's rules: a deletion wins, then the later time, and a winner keeps its version.</summary>
internal sealed class VectorDevice(char name, SimulatedClock clock, TimeSpan lead) : MixedReplica(name)
{
    private readonly Guid _source = Source((byte)name);

    public VersionVector? Vector { get; private set; }

    public override void Save(int? value)
    {
        if (value is not null || Held is not null)
        {
            Write(Over(new VersionVector(new DocumentVersion(clock.Tick(lead), _source), [], []), Vector), value is { } number ? Body(number) : null);
        }
    }

    public override string Announce(Speech speech) => VectorText.Write(Vector!);

    public override BlipProperties Describe(Speech speech, string[] names) =>
        new(new OutgoingMessage().With("rev"u8, Vector!.Current.ToString()).With("history"u8, VectorText.History(Vector, [])).Properties.ToArray());

    /// <summary>A listener compares only current versions, and only for equality.</summary>
    public override Proposal.Answer Judge(Speech speech, Proposal proposal) =>
        Vector is null || Vector.Current.ToString() == proposal.Base || (proposal.Base.Length == 0 && Held is null && Vector.Current.ToString() != VectorText.CurrentOf(proposal.Revision))
            ? new(Proposal.Answer.Wanted, null)
            : Vector.Current.ToString() == VectorText.CurrentOf(proposal.Revision) ? new(Proposal.Answer.AlreadyHeld, null) : new(Proposal.Answer.Conflict, Announce(speech));

    public override bool Accept(Speech speech, BlipProperties properties, DocumentBody? body)
    {
        var theirs = Read(properties);
        if (IsReplacedBy(theirs))
        {
            Write(theirs, body);
        }

        return !Wants(theirs);
    }

    /// <summary>Fails on what Couchbase Lite would refuse: a source that is named twice, or a time that it does not believe.</summary>
    public VersionVector Read(BlipProperties properties)
    {
        var vector = VectorText.Parse(properties.Required("rev"u8), properties.Text("history"u8)).Vector;
        Assert.Equal(vector.Previous.Length, vector.Previous.Select(entry => entry.Source).Except(vector.Merged.Append(vector.Current).Select(entry => entry.Source)).Count());
        Assert.All(vector.Entries, entry => Assert.InRange(entry.Time, DocumentVersion.FirstTime, HybridClock.Next(0, clock.Now + lead + Limits.ClockLead)));
        return vector;
    }

    public bool Wants(VersionVector theirs) => Vector is null || (theirs.Current != Vector.Current && !(Includes(Vector, theirs) && !Includes(theirs, Vector)));

    public void Take(VersionVector theirs, DocumentBody? body)
    {
        if (IsReplacedBy(theirs))
        {
            Write(theirs, body);
        }
        else if (Wants(theirs))
        {
            Conflicts++;
            var isOurs = body is not null && (Held is null || Vector!.Current.Time > theirs.Current.Time);
            Write(isOurs ? Over(Vector!, theirs) : Over(theirs, Vector), isOurs ? Held : body);
        }
    }

    public override string ToString() => $"{base.ToString()}{Vector?.Current.ToString()[7..]}";

    private static bool Includes(VersionVector vector, VersionVector other) => vector.Entries.Any(entry => entry.Source == other.Current.Source && entry.Time >= other.Current.Time);

    private static VersionVector Over(VersionVector winner, VersionVector? loser)
    {
        var latest = winner.Entries.Concat(loser?.Entries ?? []).OrderByDescending(entry => entry.Time).DistinctBy(entry => entry.Source).ToLookup(entry => entry.Source == winner.Current.Source);
        return new VersionVector(latest[true].Single(), [], [.. latest[false]]);
    }

    private bool IsReplacedBy(VersionVector theirs) => Vector is null || (Includes(theirs, Vector) && !Includes(Vector, theirs));

    private void Write(VersionVector vector, DocumentBody? body) => (Vector, Held, Writes) = (vector, body, Writes + 1);
}
