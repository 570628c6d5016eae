using System.Globalization;
using Replication.Indexes;
using Replication.Querying;
using Replication.Tests.Queries;
using Replication.Vectors;

namespace Replication.Tests.VectorSearches;

/// <summary>What the tests of vector indexes share. Their index is <c>i</c>.</summary>
public abstract class VectorTest : QueryTest
{
    /// <summary>The arguments that make a search read and measure everything.</summary>
    internal const string Thorough = ", NULL, 1000000000, TRUE";

    internal static Query Search(Database database, string where = "TRUE", int limit = 10, string options = "", string vector = "v") =>
        database.CreateQuery(FormattableString.Invariant($"SELECT META().id, APPROX_VECTOR_DISTANCE({vector}, $t{options}) AS d FROM _ WHERE {where} ORDER BY d LIMIT {limit}"));

    internal static string Nearest(Database database, string target = "[0, 0]", string vector = "v") =>
        Column(database, $"SELECT META().id FROM _ ORDER BY APPROX_VECTOR_DISTANCE({vector}, {target}) LIMIT 10");

    internal static VectorIndexStatus Status(Database database) => database.GetIndex("i")!.GetVectorStatus();

    /// <summary>As it is stored, without catching up.</summary>
    internal static (StoredIndex Index, VectorState State, IndexPosition Position) Stored(Database database)
    {
        using var view = database.Read();
        var index = view.CompleteIndexes(database.DefaultCollection.Number).Single(index => index.Name == "i");
        return (index, StoredVectors.StateOf(view, index).GetValueOrDefault(), view.PositionOf(index.Number));
    }

    /// <summary>The first column of a live query's next result.</summary>
    internal static async Task<string> NextAsync(IAsyncEnumerator<QueryChange> changes)
    {
        Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
        return string.Join(' ', changes.Current.Results.Select(row => row.GetString(0)));
    }

    internal static int NumberOf(string id) => int.Parse(id[1..], CultureInfo.InvariantCulture);

    internal static VectorEncoding EncodingOf(string name) => name.Split(' ').Skip(1).Select(int.Parse).ToArray() switch
    {
        [var bits] => VectorEncoding.ScalarQuantizer((ScalarQuantizerType)bits),
        [var pieces, var bits] => VectorEncoding.ProductQuantizer(pieces, bits),
        _ => VectorEncoding.None(),
    };
}
