namespace Replication.Protocol;

/// <summary>
/// The documents whose revisions have been asked for. A vector or a delta is read against the stored tree, and where the store is
/// remote the first of them to need it fetches the trees of all that were asked for with it.
/// </summary>
internal sealed class AwaitedDocuments(SessionContext context)
{
    /// <summary>A peer need not send what it offered.</summary>
    private const int MostRemembered = 20_000;

    private readonly Dictionary<(int Collection, string Id), Offer> _offers = [];

    public void Add(int collection, IEnumerable<string> ids)
    {
        if (context.View.IsRemote)
        {
            if (_offers.Count > MostRemembered)
            {
                _offers.Clear();
            }

            var offer = new Offer([.. ids]);
            Array.ForEach(offer.Ids, id => _offers[(collection, id)] = offer);
        }
    }

    public RevisionTree? TreeOf(int collection, string id)
    {
        if (_offers.Remove((collection, id), out var offer) && offer.FetchedInTurn != context.Turn)
        {
            offer.FetchedInTurn = context.Turn;
            context.View.ExpectDocuments(collection, offer.Ids.Where(other => other == id || _offers.ContainsKey((collection, other))));
        }

        return context.View.FindDocument(collection, id)?.Tree;
    }

    private sealed class Offer(string[] ids)
    {
        public string[] Ids => ids;

        public long FetchedInTurn { get; set; } = -1;
    }
}
