using Replication.Rows;
using Replication.Tests.Queries;

namespace Replication.Tests.FullText;

/// <summary>What the tests of full-text search share. The index is always named <c>i</c>.</summary>
public abstract class FullTextTest : QueryTest
{
    /// <summary>The ids of the documents that match, in order.</summary>
    internal static string Search(Database database, string text) =>
        Column(database, "SELECT META().id FROM _ WHERE MATCH(i, $text) ORDER BY META().id", new Parameters().SetString("text", text));

    internal static Dictionary<string, double> Ranks(Database database, string text) =>
        database.CreateQuery("SELECT META().id, RANK(i) FROM _ WHERE MATCH(i, $text)").Execute(new Parameters().SetString("text", text)).ToDictionary(row => row.GetString(0)!, row => row.GetDouble(1));

    internal static int CountRows(Database database)
    {
        using var view = database.Read();
        return view.Rows.Scan([(byte)RowKind.IndexEntry], [(byte)(RowKind.IndexVoid + 1)]).Count();
    }

    /// <summary>A database that has each text as the <c>t</c> of the documents <c>a</c>, <c>b</c> and so on.</summary>
    internal Database With(FullTextIndexConfiguration index, params string[] texts)
    {
        var database = Open();
        database.InBatch(() =>
        {
            foreach (var (i, text) in texts.Index())
            {
                database.Save(new MutableDocument(((char)('a' + i)).ToString()).SetString("t", text));
            }
        });
        database.CreateIndex("i", index);
        return database;
    }
}
