using System.Reflection;
using System.Xml.Linq;

namespace Replication.Architecture.Tests;

public sealed class LayeringSpecs
{
    /// <summary>A project may refer only to those before it.</summary>
    private static readonly string[] Order =
    [
        "Replication.Core", "Replication.Protocol", "Replication.Query", "Replication.Storage", "Replication.Storage.PostgreSql", "Replication", "Replication.Listener",
        "Replication.Gateway", "Replication.Xdcr", "Replication.Cluster", "Replication.Encryption", "Replication.Client", "Replication.Service", "Replication.Cli", "Replication.Sample",
    ];

    [Fact]
    public void Every_source_project_has_a_place_in_the_order() =>
        Assert.Equal(Order.Order(), Directory.GetFiles(Repository.PathOf("src"), "*.csproj", SearchOption.AllDirectories).Select(Path.GetFileNameWithoutExtension).Order());

    [Fact]
    public void A_project_refers_only_to_projects_before_it()
    {
        var upwards =
            from project in Order.Index()
            from reference in XDocument.Load(Repository.PathOf("src", project.Item, $"{project.Item}.csproj")).Descendants("ProjectReference")
            let target = Path.GetFileNameWithoutExtension((string?)reference.Attribute("Include"))
            where !Order.Take(project.Index).Contains(target)
            select $"{project.Item} -> {target}";
        Assert.Empty(upwards);
    }

    [Theory]
    [InlineData("Replication.Core", "Akka System.Net LiteDB")]
    [InlineData("Replication.Protocol", "Akka System.Net LiteDB Replication.Storage")]
    [InlineData("Replication.Query", "Akka System.Net LiteDB Replication.Storage")]
    [InlineData("Replication.Storage", "Akka System.Net")]
    [InlineData("Replication", "Microsoft.AspNetCore LiteDB Npgsql Akka.Cluster")]
    public void A_layer_uses_nothing_that_belongs_to_another(string layer, string forbidden) =>
        Assert.DoesNotContain(
            Assembly.Load(layer).GetReferencedAssemblies().Select(reference => reference.Name ?? ""),
            name => forbidden.Split(' ').Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal)));
}
