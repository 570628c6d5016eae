using System.Text;
using System.Text.RegularExpressions;
using Replication.Querying;

namespace Replication.Xdcr;

/// <summary>The conditions of the filter language. Unlike SQL++ it has only two truth values, and it converts between types.</summary>
internal static class FilterComparison
{
    /// <summary>A computed number equals any that is nearer than this.</summary>
    private const double Tolerance = 1e-7;

    /// <summary>In the order that values take when neither converts to the other's type.</summary>
    private enum Rank
    {
        Null,
        Boolean,
        Number,
        String,
        Time,
        Array,
        Object,
    }

    /// <summary>Null if the symbol is no comparison.</summary>
    public static Func<int?, bool>? VerdictOf(string symbol) => symbol switch
    {
        "=" or "==" => order => order == 0,
        "!=" or "<>" => order => order != 0,
        "<" => order => order < 0,
        "<=" => order => order <= 0,
        ">" => order => order > 0,
        ">=" => order => order >= 0,
        _ => null,
    };

    public static FilterCondition Compare(FilterOperand left, Func<int?, bool> verdict, FilterOperand right) =>
        (in document) => verdict(Order(left, left.Read(document), right, right.Read(document)));

    /// <exception cref="ReplicationException">The pattern is not valid.</exception>
    public static FilterCondition Contains(FilterOperand subject, string pattern)
    {
        var regex = RegexOf(pattern.Replace("(?P<", "(?<", StringComparison.Ordinal));
        return (in document) =>
        {
            try
            {
                return subject.Read(document) is { IsString: true } text && regex.IsMatch(text.Text);
            }
            catch (RegexMatchTimeoutException)
            {
                throw new ReplicationException(
                    DatabaseError.InvalidParameter,
                    $"The filter's regular expression {Quoting.Quote(pattern)} took over {Limits.PatternMilliseconds} ms on the document {Quoting.Quote(document.Id)}.");
            }
        };
    }

    /// <summary>It runs in linear time if it can. Only one that must backtrack, as for a lookahead, has a time limit instead.</summary>
    private static Regex RegexOf(string pattern)
    {
        try
        {
            return PatternFunctions.Parse(pattern, isWhole: false, isForIndex: true);
        }
        catch (ReplicationException)
        {
            return PatternFunctions.Parse(pattern, isWhole: false, isForIndex: false);
        }
    }

    /// <summary>Null if a side is missing. A constant's type is the one to compare in; between two fields, the narrower is.</summary>
    private static int? Order(FilterOperand left, in Value first, FilterOperand right, in Value second)
    {
        if (first.IsMissing || second.IsMissing)
        {
            return null;
        }

        var (leftRank, rightRank) = (RankOf(left, first), RankOf(right, second));
        var isOneConstant = left.IsConstant != right.IsConstant;
        var leftLeads = left.IsTime != right.IsTime ? left.IsTime : isOneConstant ? left.IsConstant : leftRank < rightRank;
        var (preferred, other) = leftLeads ? (leftRank, rightRank) : (rightRank, leftRank);
        var isInexact = left.IsComputed || right.IsComputed;
        return OrderIn(Convert(first, leftRank, preferred), Convert(second, rightRank, preferred), isInexact)
            ?? (isOneConstant ? null : OrderIn(Convert(first, leftRank, other), Convert(second, rightRank, other), isInexact))
            ?? (leftRank - rightRank);
    }

    private static int? OrderIn(in Value first, in Value second, bool isInexact) =>
        first.IsMissing || second.IsMissing ? null
        : isInexact && first.IsNumber && (first.Kind == ValueKind.Real || second.Kind == ValueKind.Real) && Math.Abs(first.Real - second.Real) < Tolerance ? 0
        : ValueOrder.Compare(first, second, TextCollation.Binary);

    private static Rank RankOf(FilterOperand operand, in Value value) => value.Kind switch
    {
        ValueKind.Null => Rank.Null,
        ValueKind.False or ValueKind.True => Rank.Boolean,
        ValueKind.Integer or ValueKind.Real => operand.IsTime ? Rank.Time : Rank.Number,
        ValueKind.String => Rank.String,
        ValueKind.Array => Rank.Array,
        _ => Rank.Object,
    };

    /// <summary>Missing if the value has no form in that type.</summary>
    private static Value Convert(in Value value, Rank from, Rank to) => (from, to) switch
    {
        _ when from == to => value,
        (Rank.Boolean, Rank.Number) => Value.Of(value.Kind == ValueKind.True ? 1L : 0L),
        (Rank.Boolean or Rank.Number, Rank.String) => Value.Of(value.ToString()),
        (Rank.Number, Rank.Boolean) => Value.Of(value.Real != 0),
        (Rank.String, Rank.Boolean) => Ascii.EqualsIgnoreCase(value.Bytes, "true"u8) ? Value.True : Ascii.EqualsIgnoreCase(value.Bytes, "false"u8) ? Value.False : Value.Missing,
        (Rank.String, Rank.Number) => Value.ParseNumber(value.Bytes) is { IsNumber: true } number ? number : Value.Missing,
        (Rank.String, Rank.Time) => FilterOperand.TimeOf(value),
        _ => Value.Missing,
    };
}
