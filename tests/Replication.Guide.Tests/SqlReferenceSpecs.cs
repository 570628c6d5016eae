using System.Text.RegularExpressions;

namespace Replication.Guide.Tests;

/// <summary>Works out each example in the tables of the SQL++ reference.</summary>
public sealed class SqlReferenceSpecs
{
    [Fact]
    public void Each_example_has_the_result_beside_it()
    {
        var folder = Directory.CreateTempSubdirectory("replication-guide-");
        using (var page = new StreamReader(typeof(SqlReferenceSpecs).Assembly.GetManifestResourceStream("sql.md")!))
        using (var database = Database.Open(Path.Combine(folder.FullName, "empty")))
        {
            var rows = Regex.Matches(page.ReadToEnd().ReplaceLineEndings("\n"), @"\| Example \| Result \|\n.*\n(?<row>\|.*\n)+").SelectMany(table => table.Groups["row"].Captures).ToList();

            Assert.InRange(rows.Count, 70, int.MaxValue);
            Assert.All(rows.Select(row => row.Value.Split(" | ")[^2..].Select(cell => cell.Split('`')[1].Replace(@"\|", "|", StringComparison.Ordinal)).ToList()), cells =>
            {
                var value = database.CreateQuery("SELECT " + cells[0]).Execute().Single()[0];
                Assert.Equal(cells[1], value.Exists ? value.ToJson() : "MISSING");
            });
        }

        folder.Delete(recursive: true);
    }
}
