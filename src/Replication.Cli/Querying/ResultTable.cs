using Spectre.Console;

namespace Replication.Cli;

/// <summary>Draws results for people. A long result is a table for each page of rows, so that it need not be held whole.</summary>
internal static class ResultTable
{
    private const int PageRows = 500;
    private const int CellCharacters = 400;

    /// <summary>What a column needs for its border, its padding and a few characters.</summary>
    private const int NarrowestColumn = 8;

    public static void Draw(ResultSet results)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Out) });
        console.Profile.Width = Math.Max(console.Profile.Width < 20 ? 80 : console.Profile.Width, NarrowestColumn * results.ColumnNames.Count);
        var count = 0L;
        foreach (var page in results.Chunk(PageRows))
        {
            var table = new Table().Border(TableBorder.Rounded).AddColumns([.. results.ColumnNames.Select(name => new TableColumn(new Text(Quoting.Plain(name), new Style(decoration: Decoration.Bold))))]);
            foreach (var row in page)
            {
                table.AddRow(results.ColumnNames.Select(name => new Text(CellOf(row[name]))));
            }

            console.Write(table);
            count += page.Length;
        }

        Messages.Say(Messages.Count(count, "row"));
    }

    /// <summary>A string is shown without its quotes, and MISSING as nothing.</summary>
    private static string CellOf(Fragment value) => value.Exists ? Quoting.Plain(value.String ?? value.ToJson(), CellCharacters) : "";
}
