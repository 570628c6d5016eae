using System.Runtime.CompilerServices;
using Replication.Querying;

namespace Replication.Builder;

/// <summary>Checks what an app gives to the builder.</summary>
internal static class Arguments
{
    public static string Name(string name, [CallerArgumentExpression(nameof(name))] string? parameter = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(name, parameter);
        return name;
    }

    public static T[] Each<T>(IEnumerable<T> items, [CallerArgumentExpression(nameof(items))] string? parameter = null)
        where T : class => [.. (items ?? throw new ArgumentNullException(parameter)).Select(item => item ?? throw new ArgumentException("An item is null.", parameter))];

    public static T[] Some<T>(IEnumerable<T> items, [CallerArgumentExpression(nameof(items))] string? parameter = null)
        where T : class => Each(items, parameter) is { Length: > 0 } some ? some : throw new ArgumentException("There must be at least one.", parameter);

    public static List<object> Path(string path)
    {
        try
        {
            return KeyPath.Parse(Name(path));
        }
        catch (FormatException error)
        {
            throw QueryErrors.Invalid($"T{error.Message[1..]}.");
        }
    }

    /// <summary>A tree that is ready for a query or an index: within the limits, and with each variable inside its quantifier.</summary>
    public static Expr Whole(Expr tree) => SyntaxLimits.Checked(tree).Walk().OfType<VariableRef>().FirstOrDefault() is { } stray
        ? throw QueryErrors.Invalid($"The variable {Quoting.Quote(stray.Name)} is used outside the Any or Every that it belongs to.")
        : tree;
}
