using System.Globalization;
using System.Text;

namespace Replication.Service;

/// <summary>One level of a path: a member's name, or else an array's index, which if negative counts from the end.</summary>
internal readonly record struct PathStep(string? Name, int Index = 0);

/// <summary>Reads sub-document paths, such as <c>a.b[0]</c>. Within backticks a name may hold anything, and a backtick is doubled.</summary>
internal static class JsonPath
{
    public static PathStep[] Parse(string path)
    {
        if (Encoding.UTF8.GetByteCount(path) > Limits.SubDocumentPathBytes)
        {
            throw new DataException(DataError.PathTooBig, $"The path has more than {Limits.SubDocumentPathBytes} bytes.");
        }

        List<PathStep> steps = [];
        for (var at = 0; at < path.Length;)
        {
            if (path[at] != '[' && steps.Count > 0 && path[at++] != '.')
            {
                throw Invalid(path, "a dot or an index must follow an index");
            }

            steps.Add(at < path.Length && path[at] == '[' && (at == 0 || path[at - 1] != '.') ? Index(path, ref at) : Name(path, ref at));
        }

        return steps.Count <= Limits.SubDocumentDepth ? [.. steps] : throw new DataException(DataError.PathTooDeep, $"The path has more than {Limits.SubDocumentDepth} levels.");
    }

    private static PathStep Index(string path, ref int at)
    {
        var end = path.IndexOf(']', at);
        var digits = end < 0 ? throw Invalid(path, "a bracket is not closed") : path.AsSpan((at + 1)..end);
        at = end + 1;
        return digits is "-1" ? new PathStep(null, -1)
            : int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var index) ? new PathStep(null, index)
            : throw Invalid(path, "an index is a whole number from 0, or -1 for the last item");
    }

    private static PathStep Name(string path, ref int at)
    {
        var (start, name, isQuoted) = (at, new StringBuilder(), false);
        for (; at < path.Length && (isQuoted || path[at] is not ('.' or '[')); at++)
        {
            if (path[at] != '`')
            {
                name.Append(path[at] == ']' && !isQuoted ? throw Invalid(path, "a bracket is not opened") : path[at]);
            }
            else if (isQuoted && at + 1 < path.Length && path[at + 1] == '`')
            {
                name.Append(path[++at]);
            }
            else
            {
                isQuoted = !isQuoted;
            }
        }

        return isQuoted ? throw Invalid(path, "a backtick is not closed") : at == start ? throw Invalid(path, "a name is missing") : new PathStep(name.ToString());
    }

    private static DataException Invalid(string path, string fault) => new(DataError.PathInvalid, $"In the path {Quoting.Quote(path)}, {fault}.");
}
