using System.Globalization;
using System.Text;
using Replication.Querying;
using Replication.Tests.Values;

namespace Replication.Tests.FullText;

public sealed class WordTests : FullTextTest
{
    /// <summary>A language, two forms of one word, and a stop word.</summary>
    internal static readonly (string Language, string Written, string Sought, string StopWord)[] Languages =
    [
        ("da", "hestene", "hest", "og"), ("dutch", "boeken", "boek", "het"), ("en_US", "connections", "connecting", "the"), ("fi", "talossa", "talon", "ja"),
        ("fr-CA", "chantaient", "chanter", "les"), ("German", "Häuser", "haus", "und"), ("hu", "házakban", "ház", "és"), ("it", "gatti", "gatto", "della"),
        ("nb", "bilene", "bil", "og"), ("pt-BR", "meninas", "menino", "uma"), ("ro", "studentului", "student", "pentru"), ("ru", "КНИГАМИ", "книга", "что"),
        ("es", "canciones", "canción", "los"), ("sv", "flickorna", "flicka", "och"), ("tr", "KİTAPLARI", "kitap", "ve"),
    ];

    [Fact]
    public void Each_language_stems_its_words_and_leaves_out_its_stop_words_unless_told_not_to()
    {
        var database = Open();
        Assert.All(Languages, each =>
        {
            var (language, written, sought, stopWord) = each;
            database.Save(new MutableDocument("a").SetString("t", $"{stopWord} {written}"));
            database.CreateIndex("i", new FullTextIndexConfiguration("t") { Language = language });
            Assert.Equal((language, "a", ""), (language, Search(database, sought), Search(database, stopWord)));
            database.CreateIndex("i", new FullTextIndexConfiguration("t") { Language = language, DisableStemming = true, StopWords = [] });
            Assert.Equal((language, "", "a"), (language, Search(database, sought), Search(database, $"{stopWord} {written}")));
            Assert.Equal("a", Search(database, stopWord));
        });
    }

    [Fact]
    public void The_Finnish_endings_that_depend_on_the_vowels_before_them_are_removed()
    {
        var database = With(new("t") { Language = "fi" }, "perheiden", "perheitten", "perheisiin", "perheeseen", "perheidenkin", "maiden");
        Assert.Equal(("a b c d e", ""), (Search(database, "perhe"), Search(database, "maissa")));
    }

    [Fact]
    public void No_word_makes_a_stemmer_fail_or_gives_a_term_that_a_key_cannot_hold()
    {
        var random = new Random(1);
        string[] pieces = [.. "aeiouystnlrmkdgcjzäöüéèãçıőűăţşåøаеиоыйяьвлнмст1".Select(letter => letter.ToString()), "ss", "en", "ing", "ler", "ment", "ban", "iin", "ki", "𐐀", "\u0301"];
        foreach (var (language, _, _, _) in Languages)
        {
            var rules = new TextRules(language, ignoresAccents: false, stems: true, stopWords: null);
            var termOf = rules.NewTermMaker();
            for (var i = 0; i < 4000; i++)
            {
                var term = termOf(rules.Fold(Encoding.UTF8.GetBytes(string.Concat(random.GetItems(pieces, i < 20 ? 400 : random.Next(1, 8))))));
                Assert.True(term.Length is > 0 and <= Indexer.KeyBytes - 9 && term.Min() >= '0', $"{language}: {Encoding.UTF8.GetString(term)}");
            }
        }
    }

    [Fact]
    public void Accents_count_unless_they_are_ignored_and_case_never_does()
    {
        var database = With(new("t"), "CAFÉ", "cafe", "cafe\u0301", "Việt ΟΔΌΣ", "Ёлка");
        Assert.Equal(["a", "b", "", "d", ""], [Search(database, "café"), Search(database, "CAFE"), Search(database, "viet"), Search(database, "οδός"), Search(database, "елка")]);
        database.CreateIndex("i", new FullTextIndexConfiguration("t") { IgnoreAccents = true });
        Assert.Equal(["a b c", "a b c", "d", "d", "e"], [Search(database, "café"), Search(database, "CAFE"), Search(database, "viet"), Search(database, "οδος"), Search(database, "елка")]);
    }

    [Fact]
    public void Words_are_runs_of_letters_digits_and_marks_and_a_long_one_is_told_by_its_start()
    {
        var stem = new string('語', Limits.FullTextWordLength);
        var database = With(new("t"), "don't_stop—me\u00A0now❤️fast😀car\0end", "हिन्दी 温泉です", stem + "a", stem[1..] + "b");
        Assert.Equal("a", Search(database, "\"don t stop me now fast car end\""));
        Assert.Equal(["b", "", "", "b"], [Search(database, "हिन्दी"), Search(database, "ह"), Search(database, "温泉"), Search(database, "温泉*")]);
        Assert.Equal(["c", "d", "c d"], [Search(database, stem + "z"), Search(database, stem[1..] + "b"), Search(database, "語*")]);
        Intact(database);
    }

    [Fact]
    public void Every_string_and_number_within_a_value_or_an_expression_is_indexed()
    {
        var database = Open();
        Put(database, "{'t':['one',['two'],{'key':'three'}]}", "{'t':9007199254740993}", "{'t':true,'u':'ab'}", "{'t':null}", "{'t':'line\\nbreak \\u00e9t\\u00e9'}");
        database.CreateIndex("i", new FullTextIndexConfiguration("t, u || 'cd'"));
        Assert.All(
            [("\"one two three\"", "a"), ("key", ""), ("9007199254740993", "b"), ("true OR null", ""), ("abcd", "c"), ("break été", "e")],
            each => Assert.Equal(each, (each.Item1, Search(database, each.Item1))));
    }

    [Fact]
    public void An_app_s_own_stop_words_take_the_place_of_the_language_s()
    {
        var database = With(new("t") { Language = "en", IgnoreAccents = true, StopWords = ["HÔTEL", "it's"] }, "The hotel, it's grand");
        Assert.Equal(["a", "", "", "a"], [Search(database, "the"), Search(database, "hotel"), Search(database, "s"), Search(database, "\"the grand\"")]);
        Assert.False(database.CreateIndex("i", new FullTextIndexConfiguration("`t`") { Language = "English", IgnoreAccents = true, StopWords = ["s it", "hotel"] }));
    }

    [Theory]
    [InlineData("ar-SA")]
    [InlineData("fa-IR")]
    [InlineData("tr-TR")]
    [InlineData("de-DE")]
    public async Task The_user_s_culture_changes_no_term_and_no_rank(string culture)
    {
        var database = With(new("t") { Language = "en" }, "INDIAN İzmir", "indian -1.5");
        await OnThreadAsync(() =>
        {
            CultureInfo.CurrentCulture = CultureInfo.CurrentUICulture = Cultures.Named(culture);
            Assert.False(database.CreateIndex("i", new FullTextIndexConfiguration("t") { Language = "ENGLISH" }));
            database.Save("b", """{"t":["Indians",-2.5]}""");
            Assert.Equal(("a b", "a", "b"), (Search(database, "INDIAN"), Search(database, "IZMIR"), Search(database, "indian NEAR/1 5")));
            Assert.Equal("0.5 0.5", Column(database, "SELECT RANK(i) FROM _ WHERE MATCH(i, 'indian')"));
            Intact(database);
        });
    }

    [Fact]
    public void A_configuration_that_cannot_be_kept_is_refused()
    {
        var database = Open();
        Assert.Contains("one of da, de, en", Refused(() => database.CreateIndex("i", new FullTextIndexConfiguration("t") { Language = "ja" }), DatabaseError.InvalidParameter));
        Assert.Contains("1 to 32 expressions", Refused(() => database.CreateIndex("i", new FullTextIndexConfiguration())));
        Assert.Contains("no collation", Refused(() => database.CreateIndex("i", new FullTextIndexConfiguration("t COLLATE NOCASE"))));
        Assert.Contains("a parameter", Refused(() => database.CreateIndex("i", new FullTextIndexConfiguration("$t"))));
        Assert.Throws<ArgumentException>(() => new FullTextIndexConfiguration("t") { StopWords = [null!] });
        Assert.Empty(database.GetIndexes());
    }
}
