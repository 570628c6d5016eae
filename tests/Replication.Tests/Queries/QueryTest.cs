using Replication.Tests.Embedded;

namespace Replication.Tests.Queries;

/// <summary>What the tests of queries and indexes share.</summary>
public abstract class QueryTest : EmbeddedTest
{
    /// <summary>Each row's JSON, with single quotes in place of double ones.</summary>
    internal static string[] Rows(Database database, string sql, Parameters? parameters = null) =>
        [.. database.CreateQuery(sql).Execute(parameters ?? new()).Select(row => row.ToJson().Replace('"', '\''))];

    /// <summary>The first column of each row, with spaces between them. Strings have no quotes.</summary>
    internal static string Column(Database database, string sql, Parameters? parameters = null) =>
        string.Join(' ', database.CreateQuery(sql).Execute(parameters ?? new()).Select(row => row[0].Exists ? row[0].String ?? row[0].ToJson() : "MISSING"));

    /// <summary>Saves bodies that are written with single quotes, under the ids <c>a</c>, <c>b</c> and so on.</summary>
    internal static void Put(DocumentStore store, params string[] bodies) => store.Target.Database.InBatch(() =>
    {
        for (var i = 0; i < bodies.Length; i++)
        {
            store.Save(((char)('a' + i)).ToString(), bodies[i].Replace('\'', '"'));
        }
    });

    /// <summary>Saves the documents <c>d0</c> and on, each with its number as <c>n</c>.</summary>
    internal static void Fill(DocumentStore store, int count) => store.Target.Database.InBatch(() =>
    {
        for (var i = 0; i < count; i++)
        {
            store.Save(FormattableString.Invariant($"d{i}"), FormattableString.Invariant($$"""{"n":{{i}},"g":{{i % 10}},"tags":["t{{i}}","all"]}"""));
        }
    });

    internal static string Refused(Func<object?> action, DatabaseError code = DatabaseError.InvalidQuery)
    {
        var error = Assert.Throws<ReplicationException>(action);
        Assert.True(error.Is(code), $"Expected {code}, and got {error.Code}: {error.Message}");
        return error.Message;
    }
}
