using System.Collections;
using System.Linq.Expressions;
using System.Text.Json;
using Replication.Linq;

namespace Replication.Tests.Linq;

/// <summary>Each query gives what LINQ to Objects does over the documents as they are read, with and without indexes.</summary>
public sealed class AgreementTests(ShopFixture shops) : IClassFixture<ShopFixture>
{
    private static readonly StringComparer Ordinal = StringComparer.Ordinal;

    private static readonly Func<IQueryable<Order>, bool, IOrderedQueryable<Order>>[] Sorts =
    [
        By(o => o.Count), By(o => o.Priority), By(o => o.Rating), By(o => o.Serial), By(o => o.Weight), By(o => o.Total), By(o => o.Discount), By(o => o.IsPaid), By(o => o.IsSeen), By(o => o.Named),
        By(o => o.Former), By(o => o.Marks), By(o => o.Quoted), By(o => o.Created), By(o => o.Placed), By(o => o.Shipped), By(o => o.Due), By(o => o.Slot), By(o => o.Delay), By(o => o.Token),
        By(o => o.Grade), By(o => o.Lines.Count), By(o => o.Rating > 0), By(o => o.Total * o.Count), By(o => o.Note, Ordinal), By(o => o.Code, StringComparer.OrdinalIgnoreCase), By(o => o.Address.City, Ordinal),
    ];

    [Fact]
    public void Each_condition_and_its_opposite_agree() => Assert.All(Predicates.All, predicate =>
    {
        Assert.InRange(shops.Objects.Orders.Count(predicate), 1, shops.Objects.Orders.Count() - 1);
        Agree(shop => shop.Orders.Where(predicate).Select(o => o.Id));
        Agree(shop => shop.Orders.Count(Expression.Lambda<Func<Order, bool>>(Expression.Not(predicate.Body), predicate.Parameters)));
    });

    [Fact]
    public void Each_order_agrees_in_both_directions() => Assert.All(Sorts, sort =>
    {
        Agree(shop => sort(shop.Orders, false).ThenByDescending(o => o.Id, Ordinal).Select(o => o.Id), isOrdered: true);
        Agree(shop => sort(shop.Orders, true).ThenBy(o => o.Id, Ordinal).Skip(3).Take(70).Select(o => o.Id), isOrdered: true);
    });

    [Fact]
    public void Random_conditions_and_orders_agree()
    {
        var (random, order) = (new Random(11), Expression.Parameter(typeof(Order)));
        for (var i = 0; i < 100; i++)
        {
            var (predicate, sort, isDescending, skip) = (Expression.Lambda<Func<Order, bool>>(Condition(2), order), Sorts[random.Next(Sorts.Length)], random.Next(2) == 0, random.Next(4));
            Agree(shop => sort(shop.Orders.Where(predicate), isDescending).ThenBy(o => o.Id, Ordinal).Skip(skip).Take(25).Select(o => o.Id), isOrdered: true);
        }

        Expression Condition(int depth) => (depth == 0 ? 0 : random.Next(5)) switch
        {
            0 => Expression.Invoke(Predicates.All[random.Next(Predicates.All.Length)], order),
            1 => Expression.Not(Condition(depth - 1)),
            2 => Expression.OrElse(Condition(depth - 1), Condition(depth - 1)),
            _ => Expression.AndAlso(Condition(depth - 1), Condition(depth - 1)),
        };
    }

    [Fact]
    public void Projections_agree() => AgreeAll(
        shop => shop.Orders,
        shop => shop.Customers,
        shop => shop.Orders.Select(o => new { o.Id, o.Note, o.Code, o.Priority, o.Rating, o.Total, o.Named, o.Former, o.Quoted, o.Colour, o.Created, o.Placed, o.Delay, o.Address, o.Address.Zip, o.Lines, o.Stock }),
        shop => shop.Orders.Select(o => new Line(o.Code.PadLeft(8), o.Double, o.Lines.Sum(line => line.Price / 3), o.Lines.SelectMany(line => line.Sizes).ToArray())),
        shop => shop.Orders.Select(o => new Line(o.Code, o.Count, o.Total, Array.Empty<int>())).Where(line => line.Quantity > 2).Select(line => line.Price),
        shop => shop.Orders.Select(o => new Order { Count = o.Priority * 2, Tags = o.Tags }).Where(o => o.Count > 4).Select(o => o.Tags.Contains("red")),
        shop => from o in shop.Orders let net = o.Total - (o.Discount ?? 0) let twice = net * 2 where twice > 1 select new { o.Id, net, Order = o.Address },
        shop => shop.Orders.Select(o => 1),
        shop => shop.Orders.Select(o => o.Rating).Distinct(),
        shop => shop.Orders.Select(o => o.Priority).Distinct().Where(priority => priority > 1),
        shop => shop.Orders.Select(o => new { o.Named, o.Address.City, Big = o.Count > 2 }).Distinct(),
        shop => shop.Orders.Select(o => o.Placed).Distinct().Select(placed => placed.UtcTicks),
        shop => shop.Orders.DistinctBy(o => o.Note).Select(o => o.Note));

    [Fact]
    public void Groups_agree() => AgreeAll(
        shop => shop.Orders.GroupBy(o => o.Address.City).Select(g => new { g.Key, Count = g.Count(), Paid = g.Count(o => o.IsPaid), Sum = g.Sum(o => o.Priority), Mean = g.Average(o => o.Rating) }),
        shop => shop.Orders.GroupBy(o => new { o.Named, o.IsPaid }).Select(g => new { g.Key, g.Key.IsPaid, Total = g.Sum(o => o.Total) * 1.000m / 1.000m == g.Sum(o => o.Total), Ratio = g.Sum(o => o.Ratio) }),
        shop => shop.Orders.GroupBy(o => o.Created.Date).Select(g => new { g.Key.Ticks, First = g.Min(o => o.Placed).UtcTicks, Last = g.Max(o => o.Named), Wait = g.Max(o => o.Delay), Best = g.Max(o => o.Rating) }),
        shop => shop.Orders.GroupBy(o => o.Count).Select(g => new { Sum = Plain(g.Sum(o => o.Total)), Mean = Plain(g.Average(o => o.Total)), Most = Plain(g.Max(o => o.Total)), Off = g.Average(o => o.Discount) > 0.1m }),
        shop => shop.Orders.GroupBy(o => o.Total).Select(g => new { Key = Plain(g.Key), Count = g.LongCount() }),
        shop => shop.Orders.GroupBy(o => o.Rating, o => o.Count).Where(g => g.Sum() > 20 && g.Key != 3).Select(g => g.Max()),
        shop => shop.Orders.GroupBy(o => o.Priority, (key, all) => new { key, Any = all.Any(o => o.Count == 5 && o.IsPaid), All = all.All(o => o.Count > -3), Notes = all.Select(o => o.Note).Distinct().Count() }),
        shop => shop.Orders.GroupBy(o => o.Code, StringComparer.OrdinalIgnoreCase).Select(g => g.Count()),
        shop => shop.Orders.GroupBy(o => o.Status).Select(g => new { g.Key, Ids = g.Where(o => o.IsPaid).Select(o => o.Id).ToList().Order(Ordinal), Last = g.ToList().Max(o => o.Double) }),
        shop => shop.Orders.GroupBy(o => o.Former).AsEnumerable().Select(g => new { g.Key, Ids = g.Select(o => o.Id).Order(Ordinal) }),
        shop => shop.Orders.GroupBy(o => 1).Select(g => g.Sum(o => o.Lines.Count(line => line.Quantity > 0))),
        shop => shop.Orders.Where(o => o.Count > 99).GroupBy(o => 1).Select(g => g.Count()));

    [Fact]
    public void Joins_and_arrays_agree() => AgreeAll(
        shop => from o in shop.Orders join c in shop.Customers on o.CustomerId equals c.Id where c.Level > 0 select new { o.Id, c },
        shop => from c in shop.Customers join o in shop.Orders.Where(o => o.IsPaid) on c.City equals o.Address.City select c.Id + o.Id,
        shop => from c in shop.Customers join o in shop.Orders on new { c.City, N = c.Level } equals new { o.Address.City, N = o.Count } select c.Id + o.Id,
        shop => from c in shop.Customers join o in shop.Orders on c.Level equals o.Count group o by c.City into g select new { g.Key, Sum = g.Sum(o => o.Priority) },
        shop => from c in shop.Customers join o in shop.Orders on c.Id equals o.CustomerId into all from o in all.DefaultIfEmpty() select new { c.Id, Count = o == null ? -9 : o.Count },
        shop => from c in shop.Customers join o in shop.Orders on c.Id equals o.CustomerId into all where !all.Any(o => o.Count == 5) select c.Id,
        shop => shop.Orders.LeftJoin(shop.Customers, o => o.CustomerId, c => c.Id, (o, c) => new { o.Id, c }).Where(pair => pair.c == null || pair.c.Level == 0),
        shop => from c in shop.Customers from o in shop.Orders where o.Count > 3 + c.Level select c.Id + o.Id,
        shop => shop.Customers.Where(c => shop.Orders.Any(o => o.CustomerId == c.Id && o.Count == 5)),
        shop => shop.Customers.Select(c => new { c.Id, Paid = shop.Orders.Where(o => o.CustomerId == c.Id).All(o => o.IsPaid) }),
        shop => shop.Orders.Where(o => shop.Customers.Where(c => c.Level == 0).Select(c => c.City).Contains(o.Address.City)).Select(o => o.Id),
        shop => shop.Orders.SelectMany(o => o.Tags),
        shop => from o in shop.Orders from line in o.Lines.Where(line => line.Sku == "x") from size in line.Sizes where size > 0 select new { o.Id, line, size },
        shop => from o in shop.Orders from line in o.Lines.DefaultIfEmpty() where line == null || line.Quantity == 0 select new { o.Id, line },
        shop => (from o in shop.Orders from tag in o.Tags where tag != "red" select o).Distinct().Select(o => o.Id),
        shop => shop.Orders.SelectMany(o => o.Lines).GroupBy(line => line.Sku).Select(g => new { g.Key, Value = Plain(g.Sum(line => line.Price * line.Quantity)) }));

    [Fact]
    public void Orders_and_pages_of_results_agree() => Assert.All<Func<Shop, object?>>(
        [
            shop => shop.Orders.OrderBy(o => o.Id, Ordinal).OrderBy(o => o.Rating).ThenBy(o => o.IsPaid).Select(o => o.Id).Take(50).Skip(10).Take(100).Skip(-1),
            shop => shop.Orders.OrderBy(o => o.Id, Ordinal).Reverse().Take(3).Select(o => o.Id),
            shop => shop.Orders.OrderBy(o => o.Count).Select(o => o.Count).Distinct().Skip(2),
            shop => shop.Orders.Select(o => o.Former).Distinct().OrderDescending(),
            shop => shop.Orders.GroupBy(o => o.Priority).OrderByDescending(g => g.Count()).ThenBy(g => g.Key).Take(3).Select(g => g.Key),
            shop => shop.Orders.Take(0),
        ],
        query => Agree(query, isOrdered: true));

    [Fact]
    public void Single_values_agree_and_so_do_their_failures() => Assert.All<Func<IQueryable<Order>, object?>>(
        [
            all => all.Count(), all => all.LongCount(o => o.IsPaid), all => all.Any(), all => all.Any(o => o.Count == 5), all => all.All(o => o.Count > -3), all => all.Select(o => o.Rating).Contains(null),
            all => all.Sum(o => o.Priority), all => all.Sum(o => o.Rating), all => all.Sum(o => o.Weight), all => all.Sum(o => o.Ratio), all => Plain(all.Sum(o => o.Total)), all => all.Sum(o => o.Count * 0 + int.MaxValue),
            all => all.Average(o => o.Count), all => all.Average(o => o.Rating), all => Plain(all.Average(o => o.Total)), all => all.Select(o => o.Quoted).Sum(),
            all => all.Min(o => o.Priority), all => all.Min(o => o.Rating), all => all.Max(o => o.Placed).UtcTicks, all => all.Max(o => o.Named), all => all.Select(o => o.Note).Min(Ordinal), all => Plain(all.Min(o => o.Total)),
            all => all.MinBy(o => o.Rating)?.Rating, all => all.MaxBy(o => o.Delay)?.Delay, all => all.Select(o => o.Total).Distinct().Count(), all => all.GroupBy(o => o.Note).Count(g => g.Count() > 12),
            all => all.GroupBy(o => o.Count).Max(g => g.Count()), all => all.Select(o => o.Count).Distinct().Sum(), all => Page(all).Count(), all => Page(all).Count(o => o.IsPaid), all => Page(all).Average(o => o.Count),
            all => Page(all).Max(o => o.Named), all => Page(all).Any(o => o.Count == 5), all => Page(all).All(o => o.Count < 9), all => Page(all).First().Id, all => Page(all).ElementAtOrDefault(9)?.Id,
            all => all.OrderBy(o => o.Id, Ordinal).Last(o => o.IsPaid).Id, all => all.OrderBy(o => o.Id, Ordinal).ElementAt(4).Id, all => all.Single(o => o.Id == "o009").Code, all => all.Single(),
            all => all.SingleOrDefault(o => o.IsPaid), all => all.Where(o => o.Count == 5).Select(o => o.Count).FirstOrDefault(-1), all => all.ElementAtOrDefault(-1),
        ],
        query =>
        {
            Agree(shop => query(shop.Orders));
            Agree(shop => query(shop.Orders.Where(o => o.Count > 99)));
        });

    [Fact]
    public void Indexes_on_the_properties_serve_filters_orders_and_joins()
    {
        var (orders, customers) = shops.Indexed;
        (Query Query, string Plan)[] plans =
        [
            (Where(o => o.Count == 3), "SEARCH .* INDEX count "), (Where(o => o.Count == 0), "SEARCH .* INDEX count "), (Where(o => o.Count < 2 && o.Count > -9), "SEARCH .* INDEX count .* AND "),
            (Where(o => o.Count == 1 || o.Count == 4), "SEARCH .* INDEX count "), (Where(o => new[] { 0, 4 }.Contains(o.Count)), "SEARCH .* INDEX count "),
            (Where(o => o.Note == "rush"), "SEARCH .* INDEX thenote "), (Where(o => o.Code.StartsWith("al")), "SEARCH .* INDEX code "), (Where(o => o.Named == Status.Paid), "SEARCH .* INDEX named "),
            (Where(o => o.Total > 1.1m), "SEARCH .* INDEX total "), (Where(o => o.Placed == Shop.Instant), "SEARCH .* INDEX placed "), (Where(o => o.Created < Shop.Noon), "SEARCH .* INDEX created "),
            (Where(o => o.Rating == null), "SEARCH .* INDEX rating "), (Where(o => !o.IsPaid), "SEARCH .* INDEX isPaid "), (Where(o => o.Id == "o001"), "SEARCH .* BY ID "),
            (Where(o => o.Tags.Contains("red")), "SEARCH .* INDEX tags "), (Where(o => o.Lines.Any(line => line.Sku == "x")), "SEARCH .* INDEX skus "),
            (orders.SelectMany(o => o.Lines).Where(line => line.Sku == "x").ToQuery(), "SEARCH .* INDEX skus "),
            (orders.OrderByDescending(o => o.Count).Take(5).ToQuery(), "INDEX count BACKWARDS(?!(?s).*SORT)"), (orders.OrderBy(o => o.Total).Take(5).ToQuery(), "INDEX total(?s).*SORT TIES"),
            (customers.Join(orders, c => c.Id, o => o.CustomerId, (c, o) => o.Id).ToQuery(), "SEARCH .* INDEX customerId "),
            (orders.Join(customers, o => o.CustomerId, c => c.Id, (o, c) => c.Level).ToQuery(), "SEARCH .* BY ID "),
            (shops.Plain.Customers.Join(shops.Plain.Orders, c => new { c.City }, o => new { o.Address.City }, (c, o) => o.Id).ToQuery(), "HASH TABLE"),
#pragma warning disable CA1862
            (Where(o => o.Code.ToLowerInvariant() == "beta"), "SEARCH .* INDEX LOWERcode "),
#pragma warning restore CA1862
        ];

        Assert.All(plans, each => Assert.Matches(each.Plan, each.Query.Explain()));

        Query Where(Expression<Func<Order, bool>> predicate) => orders.Where(predicate).ToQuery();
    }

    /// <summary>Equal decimals can differ in their trailing zeros.</summary>
    private static decimal Plain(decimal number) => number / 1.0000000000000000000000000000m;

    private static IQueryable<Order> Page(IQueryable<Order> orders) => orders.OrderBy(o => o.Id, Ordinal).Skip(5).Take(9);

    private static Func<IQueryable<Order>, bool, IOrderedQueryable<Order>> By<TKey>(Expression<Func<Order, TKey>> key, IComparer<TKey>? comparer = null) =>
        (orders, isDescending) => isDescending ? orders.OrderByDescending(key, comparer) : orders.OrderBy(key, comparer);

    private static List<string> Outcome(Func<object?> run, bool isOrdered)
    {
        try
        {
            var result = run();
            var rows = (result is IEnumerable items and not string ? items.Cast<object?>() : [result]).Select(row => JsonSerializer.Serialize(row)).ToList();
            return isOrdered ? rows : [.. rows.Order(Ordinal)];
        }
        catch (Exception error) when (error is InvalidOperationException or OverflowException or ArgumentOutOfRangeException)
        {
            return [error.GetType().Name];
        }
    }

    private void AgreeAll(params Func<Shop, IEnumerable>[] queries) => Assert.All(queries, query =>
    {
        _ = query(shops.Objects).Cast<object>().ToList();
        Agree(query);
    });

    private void Agree(Func<Shop, object?> query, bool isOrdered = false)
    {
        var expected = Outcome(() => query(shops.Objects), isOrdered);
        Assert.Equal(expected, Outcome(() => query(shops.Plain), isOrdered));
        Assert.Equal(expected, Outcome(() => query(shops.Indexed), isOrdered));
    }
}
