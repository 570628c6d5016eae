namespace Replication.Protocol;

/// <summary>Finds the peers whose clocks disagree with ours, and says so in words that name the cause.</summary>
internal static class Clocks
{
    /// <summary>Adds our time of day to a handshake's request or reply. Only our own databases read it.</summary>
    public static OutgoingMessage Stating(OutgoingMessage message, IReplica replica) => message.With("clock"u8, Math.Max(0, replica.Now.ToUnixTimeMilliseconds()));

    /// <summary>Tells the app if the time in the peer's half of the handshake is far from ours.</summary>
    public static void Compare(BlipMessage message, IReplica replica)
    {
        if (message.Properties.Number("clock"u8) is { } stated && stated - replica.Now.ToUnixTimeMilliseconds() is var lead && Math.Abs(lead) > Limits.ClockLead.TotalMilliseconds)
        {
            replica.OnClocksApart($"The peer's clock is {Spell(Math.Abs(lead))} {(lead > 0 ? "ahead of" : "behind")} the clock here. Set whichever is wrong.");
        }
    }

    /// <summary>What is wrong with a revision that was written in our future; null if it was not.</summary>
    public static string? FaultOf(Revision revision, IReplica replica) =>
        revision.Vector is { HasSource: true, Current: { IsDerived: false, IsEncoded: false } version }
        && HybridClock.MillisecondsOf(version.Time) - replica.Now.ToUnixTimeMilliseconds() is var lead && lead > Limits.ClockLead.TotalMilliseconds
            ? $"The clock that wrote the version {version} is {Spell(lead)} ahead of the receiver's clock. Set whichever is wrong."
            : null;

    /// <summary>Whether an error is how Couchbase Lite refuses a version in its future.</summary>
    public static bool IsRefusal(ReplicationException? error) =>
        error is not null && error.Is(DatabaseError.BadRevisionId) && error.Message.Contains("timestamp", StringComparison.OrdinalIgnoreCase);

    public static ReplicationException Explain(ReplicationException error) => IsRefusal(error)
        ? new ReplicationException(DatabaseError.BadRevisionId, $"The clock here is ahead of the remote's clock by more than it allows. Set whichever is wrong. {error.Message}")
        : error;

    /// <summary>Ends a pull before the peer can save a checkpoint past what it refused. It fits in a close message.</summary>
    public static ReplicationException PeerIsBehind() =>
        new(ErrorDomain.WebSocket, Faults.TransientClose, "The client's clock is too far behind the server's clock to take its documents. Set whichever is wrong.");

    private static string Spell(long milliseconds) => (milliseconds / 60_000) switch
    {
        < 120 and var minutes => FormattableString.Invariant($"{minutes} minutes"),
        < 48 * 60 and var minutes => FormattableString.Invariant($"{minutes / 60} hours"),
        var minutes => FormattableString.Invariant($"{minutes / (24 * 60)} days"),
    };
}
