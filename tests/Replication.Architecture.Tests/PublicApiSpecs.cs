using System.Reflection;
using PublicApiGenerator;

namespace Replication.Architecture.Tests;

public sealed class PublicApiSpecs
{
    private static readonly string[] Libraries =
    [
        "Replication.Core", "Replication.Protocol", "Replication.Storage", "Replication.Query", "Replication", "Replication.Listener", "Replication.Gateway", "Replication.Service",
        "Replication.Storage.PostgreSql", "Replication.Xdcr", "Replication.Cluster", "Replication.Encryption", "Replication.Client",
    ];

    /// <summary>What is released must keep working, so a change to it is made on purpose: by replacing the approved file.</summary>
    [Fact]
    public void The_public_API_is_the_approved_one()
    {
        var options = new ApiGeneratorOptions { IncludeAssemblyAttributes = false };
        var actual = string.Concat(Libraries.Select(name => $"// {name}\n{Assembly.Load(name).GeneratePublicApi(options).Trim()}\n")).ReplaceLineEndings("\n");
        var received = Path.Combine(AppContext.BaseDirectory, "PublicApi.received.txt");
        File.WriteAllText(received, actual);
        var approved = Repository.PathOf("tests", "Replication.Architecture.Tests", "PublicApi.approved.txt");
        Assert.True(File.ReadAllText(approved).ReplaceLineEndings("\n") == actual, $"The public API has changed. If that is meant, copy {received} to {approved}.");
    }
}
