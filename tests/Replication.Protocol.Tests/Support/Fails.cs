namespace Replication.Protocol.Tests;

/// <summary>Asserts both halves of a clear error: the code that programs test, and the words that people read.</summary>
internal static class Fails
{
    public static void With(DatabaseError code, string words, Action action) => With(ErrorDomain.Database, (int)code, words, action);

    public static void WithStatus(int status, string words, Action action) => With(ErrorDomain.Http, status, words, action);

    public static void AsProtocolError(string words, Action action) => With(ErrorDomain.WebSocket, 1002, words, action);

    private static void With(ErrorDomain domain, int code, string words, Action action)
    {
        var error = Assert.Throws<ReplicationException>(action);
        Assert.Contains(words, error.Message, StringComparison.Ordinal);
        Assert.Equal((domain, code), (error.Domain, error.Code));
    }
}
