namespace Replication.Clustering.Tests;

public sealed class ServeCallTests
{
    /// <summary>A socket in a folder that does not exist.</summary>
    private const string Nowhere = "Host=/nonexistent;Username=u;Password=hunter2";

    [Theory]
    [InlineData("--cluster :0", 2, "Give --postgres")]
    [InlineData("--seed :4053", 2, "need --cluster")]
    [InlineData($"--postgres {Nowhere} --cluster 4053", 2, "not a host and a port")]
    [InlineData($"--postgres {Nowhere} --cluster 192.0.2.1:4053", 2, "REPLICATION_CLUSTER_SECRET")]
    [InlineData($"--postgres {Nowhere} --cluster :4053 --kubernetes app=a", 2, "not a pod")]
    [InlineData($"--postgres {Nowhere};Colour=red", 1, "cannot be read")]
    [InlineData($"--postgres {Nowhere}", 1, "is not available")]
    public async Task A_server_that_cannot_start_says_why_and_never_the_password(string arguments, int code, string said)
    {
        await using var server = ProcessNode.Serve(arguments.Split(' '));

        Assert.DoesNotContain("hunter2", (await server.EndAsync()).Expect(code, said).Errors);
    }
}
