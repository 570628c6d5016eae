using System.Text.Json.Nodes;

namespace Replication.Sample;

/// <summary>Saves, reads, deletes and replicates documents.</summary>
internal static class ShoppingList
{
    private static readonly string[] Items = ["milk", "bread", "tea"];

    /// <summary>Gives whether the two devices ended with the same list.</summary>
    public static async Task<bool> RunAsync(DatabaseHost host, string folder, UrlEndpoint? server)
    {
        await using var phone = await host.OpenAsync(Path.Combine(folder, "phone"));
        await using var laptop = await host.OpenAsync(Path.Combine(folder, "laptop"));
        await using var hub = server is null ? await host.OpenAsync(Path.Combine(folder, "hub")) : null;
        ReplicatorEndpoint target = hub is null ? server! : new DatabaseEndpoint(hub);

        Console.WriteLine("The phone makes a list.");
        await SyncAsync(phone, target);
        foreach (var item in Items)
        {
            await phone.DefaultCollection.SaveAsync(item, new JsonObject { ["quantity"] = 1 });
        }

        await SyncAsync(phone, target);
        await SyncAsync(laptop, target);

        Console.WriteLine("Offline, both change the milk, and the laptop deletes the bread.");
        await SetQuantityAsync(phone, "milk", 2);
        await SetQuantityAsync(laptop, "milk", 6);
        await laptop.DefaultCollection.DeleteAsync("bread");

        Console.WriteLine("Back online, the second to sync resolves the conflict.");
        await SyncAsync(phone, target);
        await SyncAsync(laptop, target);
        await SyncAsync(phone, target);

        var (onPhone, onLaptop) = (Describe(phone), Describe(laptop));
        Console.WriteLine($"phone:  {onPhone}\nlaptop: {onLaptop}");
        return onPhone == onLaptop;
    }

    private static async Task SetQuantityAsync(Database database, string item, int quantity)
    {
        var document = database.DefaultCollection.GetDocument(item) ?? throw new InvalidOperationException($"The {item} is missing from the {database.Name}.");
        await database.SaveAsync(document.ToMutable().SetInt("quantity", quantity));
    }

    private static async Task SyncAsync(Database database, ReplicatorEndpoint target)
    {
        await using var replicator = database.CreateReplicator(new ReplicatorConfiguration(target) { MaxAttempts = 2 });
        var status = await replicator.RunAsync();
        Console.WriteLine($"  {database.Name}: pushed {status.Pushed}, pulled {status.Pulled}, failed {status.Failed}");
    }

    private static string Describe(Database database) =>
        string.Join(", ", Items.Select(item => $"{item} {database.DefaultCollection.GetDocument(item)?.ToJson() ?? "(deleted)"}"));
}
