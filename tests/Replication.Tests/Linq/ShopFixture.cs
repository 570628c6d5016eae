namespace Replication.Tests.Linq;

/// <summary>The same documents as objects, in a collection with no index, and in one with many.</summary>
public sealed class ShopFixture : IAsyncLifetime
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("replication-linq-");
    private readonly DatabaseHost _host = DatabaseHost.Create();

    public ShopFixture()
    {
        var database = _host.Open("shop", new DatabaseConfiguration { Directory = _folder.FullName, Shared = Store.Server });
        var (plain, indexed) = (database.DefaultCollection, database.CreateCollection("indexed"));
        Shop.Fill(plain);
        Shop.Fill(indexed);
        foreach (var name in "customerId,`the note`,code,count,priority,rating,serial,weight,total,isPaid,status,named,former,created,placed,due,token,address.city,LOWER(code)".Split(','))
        {
            indexed.CreateIndex(string.Concat(name.Where(char.IsLetter)), new ValueIndexConfiguration(name));
        }

        indexed.CreateIndex("tags", new ArrayIndexConfiguration("tags"));
        indexed.CreateIndex("skus", new ArrayIndexConfiguration("lines", "sku"));
        (Objects, Plain, Indexed) = (Shop.InMemory(plain), Shop.Of(plain), Shop.Of(indexed));
    }

    internal TestStore Store { get; } = new();

    internal Shop Objects { get; }

    internal Shop Plain { get; }

    internal Shop Indexed { get; }

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        await _host.DisposeAsync();
        Store.Dispose();
        _folder.Delete(recursive: true);
    }
}
