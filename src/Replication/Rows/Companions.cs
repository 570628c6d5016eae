using Replication.Storage;

namespace Replication.Rows;

/// <summary>
/// Remembers which numbers a remote view gave out together. A loop that then reads a row for one of them, such as a document's
/// mark, is taken to want that row for the others too.
/// </summary>
internal sealed class Companions(IReadView rows)
{
    private const int MostNumbers = 64 * 1024;

    private readonly Dictionary<long, Company> _companies = [];

    public void Add(IEnumerable<long> numbers)
    {
        if (_companies.Count > MostNumbers)
        {
            _companies.Clear();
        }

        var company = new Company([.. numbers], []);
        Array.ForEach(company.Numbers, number => _companies[number] = company);
    }

    public void Prefetch(RowKind kind, int owner, long number)
    {
        if (_companies.TryGetValue(number, out var company) && company.Fetched.Add((kind, owner)))
        {
            rows.PrefetchNumbered(kind, owner, company.Numbers);
        }
    }

    private sealed record Company(long[] Numbers, HashSet<(RowKind, int)> Fetched);
}
