namespace Replication.Protocol.Tests;

/// <summary>Single quotes stand for double ones.</summary>
public sealed class FieldMergeTests
{
    private const string One = "'digest':'sha1-AAAAAAAAAAAAAAAAAAAAAAAAAAA='";
    private const string Two = "'digest':'sha1-BBBBBBBBBBBBBBBBBBBBBBBBBBA='";

    [Theory]
    [InlineData("{'a':0,'b':0}", "{'a':1,'b':0}", "{'a':0,'b':2}", "{'a':1,'b':2}")]
    [InlineData("{'a':0,'b':0}", "{'b':0,'c':1}", "{'a':0,'d':null}", "{'c':1,'d':null}")]
    [InlineData("{'a':0,'b':0}", "{'a':1,'b':0}", "{'a':2,'b':2}", "{'a':1,'b':2}")]
    [InlineData("{'a':0,'b':0}", "{'b':1}", "{'a':2}", "{'b':1}")]
    [InlineData("{'o':{'p':{'a':0,'b':0}}}", "{'o':{'p':{'a':1,'b':0}}}", "{'o':{'p':{'a':0},'q':2}}", "{'o':{'p':{'a':1},'q':2}}")]
    [InlineData("{'o':1}", "{'o':{'a':1}}", "{'o':{'b':2}}", "{'o':{'a':1,'b':2}}")]
    [InlineData("{'l':[1],'m':[1]}", "{'l':[1,2],'m':[1]}", "{'l':[0,1],'m':[]}", "{'l':[1,2],'m':[]}")]
    [InlineData("{}", "{'a':1,'b':1}", "{'b':2,'c':2}", "{'a':1,'b':1,'c':2}")]
    [InlineData("{'n':9007199254740992}", "{'n':9007199254740992,'p':1.10}", "{'n':9007199254740993,'q':1e400}", "{'n':9007199254740993,'p':1.10,'q':1e400}")]
    [InlineData("{'n':1.0,'s':'é','l':[{'a':1,'b':2}]}", "{'l':[{'b':2,'a':1}],'n':1,'s':'\\u00e9','x':1}", "{'n':2,'s':'e','l':[]}", "{'l':[],'n':2,'s':'e','x':1}")]
    [InlineData("{'s':'\\ud800','n':1e99999999999}", "{'s':'\\ud801','n':1e99999999999}", "{'s':'\\ud800','n':2e99999999999}", "{'s':'\\ud801','n':2e99999999999}")]
    [InlineData("{'encrypted$p':{'kid':1,'c':0}}", "{'encrypted$p':{'kid':1,'c':1}}", "{'encrypted$p':{'kid':2,'c':2}}", "{'encrypted$p':{'kid':1,'c':1}}")]
    [InlineData("{}", "{'b':{'@type':'blob'," + One + "}}", "{'b':{'@type':'blob'," + Two + ",'length':2}}", "{'b':{'@type':'blob'," + One + "}}")]
    [InlineData("{}", "{'_attachments':{'a':{" + One + "}}}", "{'_attachments':{'a':{" + Two + ",'length':2},'b':{" + Two + "}}}", "{'_attachments':{'a':{" + One + "},'b':{" + Two + "}}}")]
    public void Each_side_keeps_what_it_alone_changed_and_the_preferred_side_what_both_did(string ancestor, string preferred, string other, string expected) =>
        Assert.Equal(expected.Replace('\'', '"'), FieldMerge.Of(Quoted(preferred), Quoted(other), Quoted(ancestor)).Json.Text());

    [Fact]
    public void A_result_that_says_what_one_side_does_is_that_side()
    {
        var other = Quoted("{'b':2,'a':1}");

        Assert.Same(other, FieldMerge.Of(Quoted("{'a':1}"), other, Quoted("{'a':0}")));
    }

    [Fact]
    public void Two_replicas_that_merge_one_conflict_from_opposite_sides_make_the_same_revision()
    {
        var (one, other) = (Live("2-a 1-a") with { Body = Quoted("{'x':1,'y':1}") }, Live("3-b 2-b 1-a") with { Body = Quoted("{'z':2,'x':2}") });

        Assert.Equal(Merged(one, other).Current, Merged(other, one).Current);
        Assert.Equal("""{"z":2,"x":2,"y":1}""", Merged(one, other).Body.Json.Text());

        static RevisionTree Merged(Revision local, Revision remote) =>
            CustomMerge.Apply(Tree(local), remote, null, RevisionConflict.Of(Record(Tree(local)), new PendingConflict(remote, null), [], _ => null).Merge())!;
    }

    private static DocumentBody Quoted(string json) => Body(json.Replace('\'', '"'));
}
