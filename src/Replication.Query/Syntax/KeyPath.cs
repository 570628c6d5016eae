using System.Globalization;
using System.Text;

namespace Replication.Querying;

/// <summary>A path such as <c>name.first</c> or <c>phones[-1].number</c>, as the JSON form and the query builder spell it. A backslash makes the next character plain.</summary>
internal static class KeyPath
{
    /// <summary>Gives each step: a string for a member, and a long for an item. A dot at either end counts for nothing.</summary>
    /// <exception cref="FormatException">It is not a path. The message says why, as a phrase.</exception>
    public static List<object> Parse(string path)
    {
        List<object> steps = [];
        for (var at = path.StartsWith('.') ? 1 : 0; at < path.Length;)
        {
            steps.Add(path[at] == '[' ? Index(path, ref at) : Name(path, ref at));
            if (at < path.Length && path[at] != '[' && path[at++] != '.')
            {
                throw Fault(path, "has no dot after a ]");
            }
        }

        return steps;
    }

    /// <summary>With no start, the first step is a name to look up, and no step at all is the document.</summary>
    public static Expr Follow(Expr? start, IEnumerable<object> steps) => steps.Aggregate(start, (target, step) => step switch
    {
        string name => target is null ? new NameExpr(name) : new MemberExpr(target, name),
        _ => new ElementExpr(target ?? new StarExpr(), new LiteralExpr(Value.Of((long)step))),
    }) ?? new StarExpr();

    private static long Index(string path, ref int at)
    {
        var (start, end) = (at + 1, path.IndexOf(']', at));
        at = end + 1;
        return end > 0 && long.TryParse(path.AsSpan(start..end), NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var index)
            ? index
            : throw Fault(path, "needs an integer and a ] after its [");
    }

    private static string Name(string path, ref int at)
    {
        var name = new StringBuilder();
        for (; at < path.Length && path[at] is not ('.' or '['); at++)
        {
            name.Append(path[at] != '\\' || ++at < path.Length ? path[at] : throw Fault(path, "ends in a backslash"));
        }

        return name.Length > 0 ? name.ToString() : throw Fault(path, "has an empty name");
    }

    private static FormatException Fault(string path, string fault) => new($"the path {Quoting.Quote(path)} {fault}");
}
