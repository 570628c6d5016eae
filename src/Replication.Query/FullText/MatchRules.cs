namespace Replication.Querying;

/// <summary>Where <c>MATCH</c> and <c>RANK</c> may stand. As in Couchbase Lite, every row must meet a <c>MATCH</c>, so that its rank has a meaning.</summary>
internal static class MatchRules
{
    public const string Match = "MATCH";
    public const string Rank = "RANK";

    /// <summary>The <c>MATCH</c> that a call is, or whose rank it asks for.</summary>
    /// <param name="call">A <c>MATCH</c> or a <c>RANK</c>.</param>
    /// <param name="selects">The SELECT that has the call, and then those around it.</param>
    /// <exception cref="ReplicationException">The call is out of place.</exception>
    public static IndexCallRef MatchFor(IndexCallRef call, IEnumerable<BoundSelect> selects)
    {
        var owner = selects.First(select => select.Sources.Any(source => source.Slot == call.Slot));
        var required = owner.Conditions.SelectMany(Conditions.Split).Where(IsOfIndex).Cast<IndexCallRef>().Distinct().ToList();
        var index = Quoting.Quote(call.Index);
        if (call.Operands.Count != (call.Name == Match ? 1 : 0))
        {
            throw QueryErrors.Invalid($"MATCH takes an index and a text, and RANK an index alone.");
        }

        if (call.Name == Match && !required.Contains(call))
        {
            throw QueryErrors.Invalid($"MATCH must be the whole of a WHERE or an ON, or be joined to the rest by AND. Put OR and NOT within its text.");
        }

        return required switch
        {
            [] => throw QueryErrors.Invalid($"RANK needs a MATCH of the index {index} in WHERE or ON."),
            [{ Operands: [var text] }] when text.Has(node => node is IndexCallRef or SubqueryRef) => throw QueryErrors.Invalid($"The text of a MATCH cannot have a subquery, a MATCH or a RANK."),
            [{ Operands: [var text] }] when call.Name == Rank && text.Has(node => node is SlotRef read && read.Slot > call.Slot) =>
                throw QueryErrors.Invalid($"RANK of the index {index} needs the source of its search text to come first in FROM."),
            [var only] => only,
            _ => throw QueryErrors.Invalid($"One source can have only one MATCH of the index {index}. Join the texts with AND."),
        };

        bool IsOfIndex(Expr condition) => condition is IndexCallRef { Name: Match } match && match.Slot == call.Slot && match.Index == call.Index;
    }
}
