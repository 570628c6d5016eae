using System.Globalization;
using System.Linq.Expressions;
using System.Text.Json;
using System.Text.Json.Serialization;
using Replication.Linq;
using Replication.Tests.Queries;

namespace Replication.Tests.Linq;

public sealed class LinqTests : QueryTest
{
    [Fact]
    public void What_cannot_be_translated_is_refused_by_name()
    {
        var (orders, customers) = Shop.Of(Open().DefaultCollection);
        Func<Order, bool> compiled = o => o.IsPaid;
        (Func<object?> Run, string Message)[] cases =
        [
            (() => orders.Where(o => IsGood(o.Code)).ToList(), "LinqTests.IsGood(String)"),
            (() => orders.Count(o => o.Code.PadLeft(3) == "x"), "String.PadLeft(Int32)"),
            (() => orders.Count(o => Compare(o.Count, 1) > 0), "LinqTests.Compare(Int32, Int32)"),
            (() => orders.Count(o => Equals(o.Code, "a")), "LinqTests.Equals(String, String)"),
            (() => orders.OrderBy(o => Guid.NewGuid()).ToList(), "Guid.NewGuid(): as a sort key it would be called once"),
            (() => orders.Count(o => compiled(o)), "the delegate compiled"),
            (() => orders.Count(o => o.Double > 1), "Order.Double: the serializer does not read it"),
            (() => orders.Count(o => o.Colour > 1), "has a converter: it can only be tested for equality"),
            (() => orders.Count(o => o.Address == new Address("Oslo", 1)), "a whole Address"),
            (() => orders.Count(o => o.Weight < Math.Sqrt(-1)), "the value 'NaN'"),
            (() => orders.Count(o => o.Created.ToLocalTime().Hour == 1), "DateTime.ToLocalTime()"),
            (() => orders.Count(o => o.Code.Contains("xy", StringComparison.CurrentCulture)), "only Ordinal and OrdinalIgnoreCase"),
            (() => orders.Count(o => o.Tags.Skip(1).Any()), "Enumerable.Skip("),
            (() => orders.Count(o => customers.Count(c => c.Id == o.CustomerId) > 0), "Queryable.Count("),
            (() => orders.Where((o, i) => i > 1).ToList(), "rows have no index"),
            (() => orders.Take(5).Where(o => o.IsPaid).ToList(), "Queryable.Where(IQueryable, Expression): it comes after Skip or Take"),
            (() => orders.OrderBy(o => o.Count).Select(o => o.Code).Distinct().ToList(), "Sort after it"),
            (() => orders.OrderBy(o => o.Tags).ToList(), "a whole String[]"),
            (() => orders.Union(orders).ToList(), "Queryable.Union("),
            (() => orders.Last(), "rows have no order"),
            (() => orders.Select(o => o.Count).Aggregate((a, b) => a + b), "Queryable.Aggregate("),
            (() => orders.GroupBy(o => o.Code).Select(g => g.First()).ToList(), "Enumerable.First(IEnumerable): not on a group"),
            (() => orders.GroupBy(o => o.Code).Select(g => g.Count(o => IsGood(o.Code))).ToList(), "LinqTests.IsGood(String)"),
            (() => customers.Select(c => orders.Where(o => o.CustomerId == c.Id).ToList()).ToList(), "a query within Select"),
            (() => customers.Join(new[] { "c1" }, c => c.Id, id => id, (c, id) => c).ToList(), "a source of the type"),
            (() => customers.Join(Shop.Of(Open("other").DefaultCollection).Orders, c => c.Id, o => o.Id, (c, o) => c).ToList(), "it is in another database"),
        ];

        Assert.All(cases, each => Assert.Contains(each.Message, Refused(each.Run), StringComparison.Ordinal));
    }

    [Fact]
    public void Long_conditions_run_and_deep_or_huge_ones_are_refused()
    {
        var orders = Shop.Of(Open().DefaultCollection).Orders;
        var order = Expression.Parameter(typeof(Order));
        var (count, paid) = (Expression.Property(order, nameof(Order.Count)), (Expression)Expression.Property(order, nameof(Order.IsPaid)));
        var ids = Enumerable.Range(0, 2 * Limits.QueryTerms).ToList();

        Assert.Equal(0, Count(Enumerable.Range(0, 400).Aggregate(paid, (any, i) => Expression.OrElse(any, Expression.Equal(count, Expression.Constant(i))))));
        Assert.Equal(0, orders.Count(o => ids.Contains(o.Count)));
        Assert.Contains("nested more than", Refused(() => Count(Enumerable.Range(0, 100_000).Aggregate(paid, (inner, _) => Expression.Equal(inner, paid)))), StringComparison.Ordinal);
        Assert.Contains("terms", Refused(() => Count(Enumerable.Range(0, 60).Aggregate(paid, (half, _) => Expression.OrElse(half, half)))), StringComparison.Ordinal);

        int Count(Expression body) => orders.Count(Expression.Lambda<Func<Order, bool>>(body, order));
    }

    [Fact]
    public void Captured_variables_are_values_and_are_read_at_each_run()
    {
        var database = Open();
        string[] names = ["x' OR '1'='1", "%", "`$a\\"];
        Array.ForEach(names, name => database.SaveTyped(new Dog(name, name, 1)));
        var wanted = "";
        var query = database.AsQueryable<Dog>().Where(dog => dog.Name == wanted && dog.Name.StartsWith(wanted)).Select(dog => dog.Id);

        Assert.All(names, name =>
        {
            wanted = name;
            Assert.Equal([name], query.ToList());
        });
    }

    [Fact]
    public void Subclasses_are_found_by_their_discriminators()
    {
        var database = Open();
        database.SaveTyped(new Dog("a", "Rex", 3) { Toy = new Ball(5) });
        database.SaveTyped(new Dog("b", "Fido", 0) { Toy = new Toy() });
        database.SaveTyped(new Cat("c", "Tom"));
        database.Save("d", """{"species":"fish","Name":"Nemo"}""");
        database.Save("e", """{"Name":"Nobody"}""");
        var pets = database.AsQueryable<Pet>();

        Assert.Equal([typeof(Dog), typeof(Dog), typeof(Cat)], pets.AsEnumerable().Select(pet => pet.GetType()));
        Assert.Equal(["Rex"], pets.OfType<Dog>().Where(dog => dog.Tricks > 0).Select(dog => dog.Name));
        Assert.Equal(["b", "c"], pets.Where(pet => !(pet is Dog) || ((Dog)pet).Tricks == 0).Select(pet => pet.Id));
        Assert.Equal(["c"], pets.Where(pet => pet as Dog == null).Select(pet => pet.Id));
        Assert.Equal(["a"], database.AsQueryable<Dog>().Where(dog => dog.Toy is Ball && ((Ball)dog.Toy).Size == 5).Select(dog => dog.Id));
    }

    [Fact]
    public void A_document_comes_with_its_revision_and_its_blobs_and_can_be_saved_again()
    {
        var database = Open();
        var saved = database.SaveTyped(new Photo { Id = "p\"1", Title = "t", Image = new Blob("image/png", [1, 2]) });
        var photos = database.AsQueryable<Photo>();

        var read = photos.Single(photo => photo.Revision == saved.Revision && photo.Image != null);

        Assert.Equal([1, 2], read.Image!.Content);
        Assert.Equal([1, 2], photos.Select(photo => photo.Image!.Content).Single());
        Assert.NotNull(database.SaveTyped(read, ConcurrencyControl.FailOnConflict));
        Assert.Equal(1, photos.Count(photo => photo.Stars == 3));
    }

    [Fact]
    public void The_options_give_the_names_and_the_spelling()
    {
        var database = Open();
        var options = new JsonSerializerOptions { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower, Converters = { new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseUpper) } };
        database.SaveTyped(new Order { Id = "a", CustomerId = "c", Status = Status.Paid, Former = Status.New }, options);

        var query = database.AsQueryable<Order>(options).Where(o => o.CustomerId == "c" && o.Status == Status.Paid && o.Former < Status.Paid).Select(o => o.Status);

        Assert.Contains("(doc.customer_id = 'c') AND (doc.status = 'PAID')", query.ToString(), StringComparison.Ordinal);
        Assert.Equal([Status.Paid], query);
    }

    [Fact]
    public void A_value_that_its_type_cannot_take_fails_and_names_itself()
    {
        var database = Open();
        database.Save("a", """{"species":"dog","Tricks":"many"}""");

        Assert.Contains("'a'", Refused(() => database.AsQueryable<Dog>().ToList(), DatabaseError.InvalidParameter), StringComparison.Ordinal);
        Assert.Contains("\"many\"", Refused(() => database.AsQueryable<Dog>().Select(dog => dog.Tricks).ToList(), DatabaseError.InvalidParameter), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_asynchronous_forms_give_the_same_and_can_be_cancelled()
    {
        var collection = Open().DefaultCollection;
        Shop.Fill(collection);
        var orders = Shop.Of(collection).Orders.OrderBy(o => o.Id);

        Assert.Equal(orders.Select(o => o.Id), await orders.Select(o => o.Id).ToListAsync());
        Assert.Equal((160, orders.Count(o => o.IsPaid), true, false), (await orders.CountAsync(), await orders.CountAsync(o => o.IsPaid), await orders.AnyAsync(), await orders.AnyAsync(o => o.Count > 9)));
        Assert.Equal(("o000", "o005"), ((await orders.FirstAsync()).Id, (await orders.SingleAsync(o => o.Id == "o005")).Id));
        Assert.Equal((null, null), (await orders.FirstOrDefaultAsync(o => o.Count > 9), await orders.SingleOrDefaultAsync(o => o.Count > 9)));
        Assert.Equal((-3, 5, orders.Sum(o => o.Discount)), (await orders.MinAsync(o => o.Count), await orders.MaxAsync(o => o.Rating), await orders.SumAsync(o => o.Discount)));
        Assert.Equal(orders.Average(o => o.Total), await orders.ExecuteAsync(all => all.Average(o => o.Total)));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => orders.ToListAsync(new CancellationToken(canceled: true)));
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => orders.CountAsync(new CancellationToken(canceled: true)));
        await Assert.ThrowsAsync<ArgumentException>(() => Array.Empty<int>().AsQueryable().CountAsync());
    }

    [Fact]
    public void A_query_within_a_batch_sees_its_writes()
    {
        var database = Open();

        database.InBatch(() =>
        {
            database.SaveTyped(new Cat("c", "Tom"));
            Assert.Equal("Tom", database.AsQueryable<Cat>().Single().Name);
        });
    }

    [Fact]
    public void An_index_from_a_key_serves_its_filters_and_its_order()
    {
        var collection = Open().DefaultCollection;
        Shop.Fill(collection);
        var orders = Shop.Of(collection).Orders;
        var latest = orders.Where(o => o.Named == Status.Paid).OrderByDescending(o => o.Placed).Take(20).Select(o => o.Placed);
        var dear = orders.Where(o => o.IsPaid && o.Lines.Sum(line => line.Quantity * 2) == 6).Select(o => o.Id);
        var (latestBefore, dearBefore) = (latest.ToList(), dear.ToList());

        collection.CreateIndex("latest", orders.ToIndex(o => new { o.Named, o.Placed }));
        collection.CreateIndex("dear", orders.Where(o => o.IsPaid).ToIndex(o => o.Lines.Sum(line => line.Quantity * 2)));

        Assert.Matches("SEARCH .* INDEX latest .*BACKWARDS(?!(?s).*SORT)", latest.ToQuery().Explain());
        Assert.Matches("SEARCH .* INDEX dear ", dear.ToQuery().Explain());
        Assert.Equal(latestBefore, latest);
        Assert.Equal(dearBefore, dear);
        Intact(collection.Database);
    }

    [Fact]
    public async Task A_live_query_gives_elements_each_time_that_they_change()
    {
        var database = Open();
        database.SaveTyped(new Dog("a", "Rex", 3));
        var query = database.AsQueryable<Dog>().Where(dog => dog.Tricks > 1).OrderBy(dog => dog.Name).ToQuery();
        await using var changes = query.WatchChangesAsync().GetAsyncEnumerator();

        Assert.Equal(["Rex"], await NextAsync());
        database.SaveTyped(new Dog("b", "Fido", 2));
        Assert.Equal(["Fido", "Rex"], await NextAsync());

        async Task<IEnumerable<string>> NextAsync()
        {
            Assert.True(await changes.MoveNextAsync().AsTask().WaitAsync(Deadline));
            return changes.Current.Results.Select(row => query.Read(row).Name);
        }
    }

    [Fact]
    public void Text_is_searched_and_ranked()
    {
        var database = Open();
        Array.ForEach([new Cat("a", "Tom the grey cat of the yard"), new Cat("b", "Felix"), new Cat("c", "Cats")], cat => database.SaveTyped(cat));
        database.CreateIndex("names", new FullTextIndexConfiguration("Name") { Language = "en" });

        var found = database.AsQueryable<Cat>().Where(cat => Replication.Linq.FullText.Match(cat, "names", "cat"))
            .Select(cat => new { cat.Id, Rank = Replication.Linq.FullText.Rank(cat, "names") }).OrderByDescending(hit => hit.Rank).ToList();

        Assert.Equal(["a", "c"], found.Select(hit => hit.Id).Order());
        Assert.True(found[0].Rank >= found[1].Rank && found[1].Rank > 0);
    }

    [Theory]
    [InlineData("tr-TR")]
    [InlineData("ar-SA")]
    [InlineData("de-DE")]
    public void The_culture_changes_nothing(string name)
    {
        var collection = Open().DefaultCollection;
        Shop.Fill(collection);
        var query = Shop.Of(collection).Orders.Where(o => o.Total * 1.5m > -0.5m && o.Created.AddDays(-1) < Shop.Noon && o.Placed > Shop.Instant).Select(o => o.Id);
        var (expected, before) = (query.ToList(), CultureInfo.CurrentCulture);
        var culture = (CultureInfo)(CultureInfo.GetCultures(CultureTypes.AllCultures).FirstOrDefault(each => each.Name == name) ?? CultureInfo.InvariantCulture).Clone();
        (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NegativeSign) = (",", "−");

        CultureInfo.CurrentCulture = culture;
        var actual = query.ToList();
        CultureInfo.CurrentCulture = before;

        Assert.NotEmpty(expected);
        Assert.Equal(expected, actual);
    }

    private static int Compare(int left, int right) => right - left;

    private static bool Equals(string left, string right) => left.Length == right.Length;

    private static bool IsGood(string code) => code.Length > 0;

    [JsonPolymorphic(TypeDiscriminatorPropertyName = "species")]
    [JsonDerivedType(typeof(Dog), "dog")]
    [JsonDerivedType(typeof(Cat), "cat")]
    private abstract record Pet([property: DocumentId] string Id, string Name);

    private sealed record Dog(string Id, string Name, int Tricks) : Pet(Id, Name)
    {
        public Toy? Toy { get; init; }
    }

    private sealed record Cat(string Id, string Name) : Pet(Id, Name);

    [JsonDerivedType(typeof(Ball), "ball")]
    private record Toy;

    private sealed record Ball(int Size) : Toy;

    private sealed class Photo
    {
        [DocumentId]
        public string? Id { get; set; }

        [DocumentRevision]
        public string? Revision { get; set; }

        public required string Title { get; init; }

        public int Stars { get; init; } = 3;

        public Blob? Image { get; init; }
    }
}
