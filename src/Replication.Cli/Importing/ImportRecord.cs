namespace Replication.Cli;

/// <summary>The text of what should be one document, or the reason why there is none.</summary>
/// <param name="Place">Where it starts.</param>
/// <param name="Text">Its own copy of the bytes.</param>
/// <param name="Fault">Set instead of the text.</param>
internal readonly record struct ImportRecord(ImportPlace Place, byte[] Text, string? Fault = null);

/// <param name="Line">Counted from one.</param>
/// <param name="Element">Its number in an array, which may be all on one line; zero outside one.</param>
internal readonly record struct ImportPlace(long Line, long Element = 0)
{
    public override string ToString() => Element == 0 ? $"line {Line}" : $"line {Line}, element {Element}";
}
