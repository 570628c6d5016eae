using System.Runtime.CompilerServices;
using System.Text;

namespace Replication.Client;

/// <summary>Makes each hole of an interpolated statement a numbered parameter, so that no value can become part of its text.</summary>
[InterpolatedStringHandler]
public readonly ref struct QueryInterpolatedStringHandler
{
    private readonly StringBuilder _text;

    /// <summary>For the compiler.</summary>
    public QueryInterpolatedStringHandler(int literalLength, int formattedCount)
        : this(literalLength, formattedCount, new QueryOptions())
    {
    }

    /// <summary>For the compiler. The options are left as they are.</summary>
    public QueryInterpolatedStringHandler(int literalLength, int formattedCount, QueryOptions queryOptions) =>
        (_text, Options) = (new StringBuilder(literalLength + (4 * formattedCount)), queryOptions.Copy());

    internal QueryOptions Options { get; }

    /// <summary>Adds text.</summary>
    public void AppendLiteral(string value) => _text.Append(value);

    /// <summary>Adds a parameter. An array is one value.</summary>
    public void AppendFormatted<T>(T value) => _text.Append('$').Append(Options.AddPositional(value)).Append(' ');

    /// <summary>The statement.</summary>
    public override string ToString() => _text.ToString();
}
