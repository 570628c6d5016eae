using Replication.Builder;
using Replication.Querying;
using static Replication.Builder.Expression;

namespace Replication.Tests.Queries;

public sealed class BuilderTests : QueryTest
{
    private static readonly Expression A = Property("a");
    private static readonly Expression B = Property("b");
    private static readonly Expression Item = ArrayExpression.Variable("x");

    [Fact]
    public void Each_expression_gives_the_tree_of_its_SQL()
    {
        (Expression Built, string Sql)[] pairs =
        [
            (A.EqualTo(B).And(A.NotEqualTo(B)).And(A.LessThan(B)).Or(A.LessThanOrEqualTo(B)).Or(Not(A.GreaterThan(B))), "a = b AND a != b AND a < b OR a <= b OR NOT a > b"),
            (A.Add(Int(1)).Multiply(Long(-2)).Subtract(Double(3)).Divide(Float(0.1f)).Modulo(B), "((a + 1) * -2 - 3.0) / 0.1 % b"),
            (A.Between(Value(1), Value(2.5m)), "a BETWEEN 1 AND 2.5"),
            (A.In(String("it's"), Boolean(true), Value(null), Parameter("p")), "a IN ('it''s', TRUE, NULL, $p)"),
            (A.Is(String(null)).Or(A.IsNot(B)).Or(A.IsValued()).Or(A.IsNotValued()), "a IS NULL OR a IS NOT b OR a IS VALUED OR a IS NOT VALUED"),
            (Date(new DateTimeOffset(2024, 2, 29, 12, 0, 0, TimeSpan.Zero)), "'2024-02-29T12:00:00.0000000+00:00'"),
            (Dictionary(new Dictionary<string, object?> { ["k"] = A, ["l"] = new object[] { 1, B } }), "{'k': a, 'l': [1, b]}"),
            (Property(@"a[0].b\.c").From("d"), "d.a[0].`b.c`"),
            (Array(new[] { Meta.ID, Meta.Sequence.From("d"), Meta.RevisionID, Meta.Expiration, Meta.IsDeleted }), "[META().id, META(d).sequence, META().revisionID, META().expiration, META().deleted]"),
            (A.Like(B).Collate(Collation.Unicode().IgnoreCase(true).IgnoreAccents(true)), "(a LIKE b) COLLATE (UNICODE NOCASE NODIAC)"),
            (A.Collate(Collation.ASCII().IgnoreCase(true)), "a COLLATE NOCASE"),
            (ArrayExpression.Any(Item).In(A).Satisfies(ArrayExpression.Variable("x.y").GreaterThanOrEqualTo(B)), "ANY x IN a SATISFIES x.y >= b END"),
            (ArrayExpression.Every(Item).In(A).Satisfies(Item.EqualTo(Property("x"))), "EVERY `x$` IN a SATISFIES `x$` = x END"),
            (ArrayExpression.AnyAndEvery(Item).In(A).Satisfies(ArrayFunction.Length(Item)), "ANY AND EVERY x IN a SATISFIES ARRAY_LENGTH(x) END"),
        ];

        Assert.All(pairs, pair => Assert.Equal(SqlParser.ParseExpression(pair.Sql), pair.Built.Tree));
    }

    [Fact]
    public void Each_function_is_one_that_the_engine_has()
    {
        var source = DataSource.Database(Open());

        Assert.All(typeof(Function).GetMethods().Where(method => method.IsStatic && method.Name != nameof(Function.Prediction)), method =>
        {
            var call = (Expression)method.Invoke(null, [.. method.GetParameters().Select(_ => A)])!;
            var name = method.Name.Replace("String", "Str", StringComparison.Ordinal);
            Assert.Equal(name, ((CallExpr)call.Tree).Name.Replace("_", "", StringComparison.Ordinal), ignoreCase: true);
            Assert.NotEmpty(QueryBuilder.Select(SelectResult.Expression(call)).From(source).Explain());
        });
    }

    [Fact]
    public void Clauses_add_up_in_any_order_and_leave_the_first_query_alone()
    {
        var source = DataSource.Collection(Open().DefaultCollection);
        var first = QueryBuilder.SelectDistinct(SelectResult.All().From("l"), SelectResult.Property("a").From("r").As("n")).From(source.As("l"));
        var on = Property("a").From("l").EqualTo(Property("a").From("r"));

        var second = first.Limit(Int(1), Int(2)).OrderBy(Ordering.Property("n")).Where(Parameter("p")).Having(Boolean(true)).Where(Parameter("q"))
            .Join(Join.LeftJoin(source.As("r")).On(on), Join.CrossJoin(source.As("c"))).GroupBy(Property("n")).OrderBy(Ordering.Expression(Meta.ID.From("l")).Descending());

        Assert.Equal("SELECT DISTINCT l, r.a AS n FROM _default._default AS l", first.ToString());
        Assert.Equal(
            SqlParser.ParseQuery("SELECT DISTINCT l.*, r.a AS n FROM _default._default l LEFT JOIN _default._default r ON l.a = r.a CROSS JOIN _default._default c "
                + "WHERE $p AND $q GROUP BY n HAVING TRUE ORDER BY n, META(l).id DESC LIMIT 1 OFFSET 2"),
            second.Statement);
    }

    [Fact]
    public void Parameters_go_on_to_a_longer_query_and_text_stays_text()
    {
        var database = Open();
        Put(database, "{'a':1}", "{'a':2}");
        var query = QueryBuilder.Select(SelectResult.Expression(String("' OR `x` --"))).From(DataSource.Database(database)).Where(A.EqualTo(Parameter("p")));
        query.Parameters.SetInt("p", 2);

        Assert.Equal("' OR `x` --", Assert.Single(query.Limit(Int(5)).Execute()).GetString(0));
    }

    [Fact]
    public void Faults_are_refused_by_name()
    {
        var source = DataSource.Database(Open());
        var query = QueryBuilder.Select(SelectResult.All()).From(source);

        Assert.Contains("needs a condition", Refused(() => query.Join(Join.InnerJoin(source.As("b")))), StringComparison.Ordinal);
        Assert.Contains("another database", Refused(() => query.Join(Join.CrossJoin(DataSource.Database(Open("other"))))), StringComparison.Ordinal);
        Assert.Contains("variable 'x' is used outside", Refused(() => query.Where(Item)), StringComparison.Ordinal);
        Assert.Equal("The path 'a[' needs an integer and a ] after its [.", Refused(() => Property("a[")));
        Assert.Contains("aggregate SUM cannot be used in WHERE", Refused(() => query.Where(Function.Sum(A)).Execute()), StringComparison.Ordinal);
        Assert.Contains("NaN", Refused(() => Double(double.NaN), DatabaseError.InvalidParameter), StringComparison.Ordinal);
        Assert.Throws<ArgumentNullException>(() => A.EqualTo(null!));
        Assert.Throws<ArgumentException>(() => QueryBuilder.Select());
        Assert.Throws<InvalidOperationException>(() => Collation.ASCII().IgnoreAccents(true));
        Assert.Throws<InvalidOperationException>(() => Join.CrossJoin(source).On(A));
    }

    [Fact]
    public void The_limits_are_those_of_SQL()
    {
        var query = QueryBuilder.Select(SelectResult.All()).From(DataSource.Database(Open()));
        List<object> loop = [];
        loop.Add(loop);

        Assert.Empty(query.Where(Enumerable.Range(0, 1000).Aggregate(A, (any, i) => any.Or(A.EqualTo(Int(i))))).Execute());
        Assert.Empty(query.Where(ArrayFunction.Contains(Array(Enumerable.Range(0, 2 * Limits.QueryTerms).ToList()), A)).Execute());
        Assert.Contains("nested more than", Refused(() => query.Where(Enumerable.Range(0, 100_000).Aggregate(A, (inner, _) => Not(inner)))), StringComparison.Ordinal);
        Assert.Contains("terms", Refused(() => query.Where(Enumerable.Range(0, 90).Aggregate(A, (half, _) => half.Add(half)))), StringComparison.Ordinal);
        Assert.Contains("nested more than", Refused(() => Value(loop)), StringComparison.Ordinal);
    }
}
