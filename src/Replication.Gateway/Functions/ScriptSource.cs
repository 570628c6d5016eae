using Acornima;
using Acornima.Ast;
using Jint;
using Jint.Native;

namespace Replication.Gateway;

/// <summary>Compiles the JavaScript function that an administrator has given.</summary>
internal static class ScriptSource
{
    /// <summary>Levels of syntax, of which each operator in a chain takes one. The interpreter would fail every call of a deeper function.</summary>
    private const int MostDepth = 256;

    /// <summary>Gives a function that makes the given one anew at each call.</summary>
    /// <exception cref="Exception">The source is not valid, and the message says why.</exception>
    public static JsValue FactoryOf(Engine engine, string source)
    {
        // As a variable's value it may have a semicolon, comments and helper functions after it.
        var text = $"(function () {{ var givenFunction = {source}\n; return givenFunction; }})";
        return IsTooDeep(text)
            ? throw new FormatException(FormattableString.Invariant($"It is nested, or chains its operators, more than {MostDepth} deep."))
            : engine.Evaluate(text);
    }

    /// <summary>The parser reads a chain such as <c>1 + 1 + …</c> in a loop, but the interpreter walks it by recursion, and an overflow of the stack ends the process.</summary>
    private static bool IsTooDeep(string text)
    {
        var open = new Stack<(Node Node, int Depth)>();
        try
        {
            open.Push((new Parser(new ParserOptions { Tolerant = true, ExperimentalESFeatures = ExperimentalESFeatures.All }).ParseScript(text), 0));
        }
        catch (ParseErrorException)
        {
            // The interpreter names the fault.
            return false;
        }

        while (open.TryPop(out var next))
        {
            if (next.Depth > MostDepth)
            {
                return true;
            }

            foreach (var child in next.Node.ChildNodes)
            {
                open.Push((child, next.Depth + 1));
            }
        }

        return false;
    }
}
