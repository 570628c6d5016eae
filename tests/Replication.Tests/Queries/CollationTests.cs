using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Replication.Querying;

namespace Replication.Tests.Queries;

public sealed class CollationTests : QueryTest
{
    private static readonly bool HasIcu = CultureInfo.InvariantCulture.CompareInfo.Compare("a", "B") < 0;

    [Theory]
    [InlineData("UNICODE", "_ < - < ! < + < 😀 < $ < 1 < 10 < 2 < a < A < á < Á < ä < ab < Ab < ae < æ < af < b < z < þ < α < Α < ω < е < ё < ж < и < й < א < 가 < 각 < あ < ア < か < が < 一")]
    [InlineData("UNICODE", "cote < coté < côte < côté < Côté < cotes")]
    [InlineData("UNICODE", "é = e\u0301 < ệ = e\u0323\u0302 = e\u0302\u0323 = ê\u0323 < ef = e\u00ADf < й = и\u0306 < 한 = \u1112\u1161\u11AB")]
    [InlineData("(UNICODE NOCASE)", "a = A = ａ < á = Á < i = I < İ < ı < strasse = STRASSE < straße < οδος = ΟΔΟΣ < ё = Ё < さくら = サクラ")]
    [InlineData("(UNICODE NODIAC)", "a = á = å < A = Ä < lodz = łódź < o = ø < ss = ß")]
    [InlineData("(UNICODE NOCASE NODIAC)", "1 = ١ = １ < ECRINS = écrins < Encyclopaedia = encyclopædia < istanbul = İSTANBUL < Viet = Việt < שלום = שָׁלוֹם")]
    [InlineData("UNICODE:sv_SE", "a < y < ü < z < å = a\u030A < Å < ä < ö")]
    [InlineData("(UNICODE:tr NOCASE)", "h < ı = I < i = İ < s < sz < ş")]
    [InlineData("NOCASE", "_ < a = A < Z < É < é")]
    public void Strings_compare_and_are_indexed_in_the_order_of_their_collation(string collation, string order)
    {
        var database = Open();
        var groups = order.Split(" < ").Select(group => group.Split(" = ")).ToList();
        var ranked = groups.SelectMany((group, rank) => group.Select(text => (Text: text, Rank: rank))).Reverse().ToList();
        database.InBatch(() => ranked.ForEach(each => database.Save(new MutableDocument().SetString("s", each.Text).SetInt("rank", each.Rank))));
        database.CreateIndex("s", new ValueIndexConfiguration($"s COLLATE {collation}"));
        var sorted = $"SELECT rank FROM _ ORDER BY s COLLATE {collation}";

        Assert.Contains("INDEX s", database.CreateQuery(sorted).Explain());
        Assert.Equal(string.Join(' ', ranked.Select(each => each.Rank).Order()), Column(database, sorted));
        Assert.Empty(Rows(database, $"SELECT a.s, b.s FROM _ a CROSS JOIN _ b WHERE ((a.s < b.s) COLLATE {collation}) != (a.rank < b.rank)"));
    }

    [Fact]
    public void The_keys_that_indexes_store_stay_as_they_are_for_every_character_and_language()
    {
        var text = string.Concat(Enumerable.Range(0, 0x21000).Where(Rune.IsValid).Select(char.ConvertFromUtf32));
        var key = new ByteBuffer();
        foreach (var locale in "en cs da es fi hr nb pl ro sk sl sv tr".Split(' '))
        {
            TextCollation.Of(isUnicode: true, ignoresCase: false, ignoresAccents: false, locale).AddKey(key, Encoding.UTF8.GetBytes(locale == "en" ? text : text[..0x250] + "aa ch dž lj nj"));
        }

        Assert.DoesNotContain((byte)0, key.Written.ToArray());
        key.Add(Open().CreateQuery("SELECT LOWER($s), UPPER($s)").Execute(new Parameters().SetString("s", text)).Single().Utf8Json.Span);
        Assert.Equal("EB0622CA717C05A8", Convert.ToHexString(SHA256.HashData(key.Written))[..16]);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void Words_of_European_languages_sort_as_the_system_s_ICU_sorts_them(bool ignoresCase, bool ignoresAccents)
    {
        var letters = "aáàâãäåāăąæbcçćčdďđðeéèêëēėęěfgğhiíîïıjklłľmnñńňoóôõöőøœơpqrřsśšşșßtťțuúûüůűưvwxyýzźžżþạảấệộờữαάβεέηιϊοόσωабвгґдеёєжзиіїйклуўщя".ToList();
        char[] all = [.. letters, .. letters.Select(char.ToUpperInvariant), .. " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$€0123456789"];
        var (random, collation) = (new Random(1), TextCollation.Of(isUnicode: true, ignoresCase, ignoresAccents));
        var options = (ignoresCase ? CompareOptions.IgnoreCase : 0) | (ignoresAccents ? CompareOptions.IgnoreNonSpace : 0);
        var words = Enumerable.Range(0, 20_000).Select(_ => new string(random.GetItems(all, random.Next(1, 4))))
            .Order(Comparer<string>.Create((left, right) => Compare(left, right))).ToList();

        // Without ICU the runtime has no such order, and all that is left to check is that ours is one.
        Assert.DoesNotContain(words.Zip(words.Skip(1), (left, right) => (Left: left, Right: right)), pair => Compare(pair.Left, pair.Right)
            != (HasIcu ? Math.Sign(CultureInfo.InvariantCulture.CompareInfo.Compare(pair.Left, pair.Right, options)) : -Compare(pair.Right, pair.Left)));

        int Compare(string left, string right) => Math.Sign(collation.Compare(Encoding.UTF8.GetBytes(left), Encoding.UTF8.GetBytes(right)));
    }

    [Theory]
    [InlineData("ca de_DE en_GB fr ga id it nl pt_BR", "äßçéêñ")]
    [InlineData("cs sk", "áäčďéěôřšůž")]
    [InlineData("da fi nb nn sv", "åäæöøüé")]
    [InlineData("es", "áñü")]
    [InlineData("hr sl", "čćđšž")]
    [InlineData("pl", "ąćęłńóśźż")]
    [InlineData("ro", "ăâîșț")]
    [InlineData("tr", "âçğıöşü")]
    public void A_language_s_own_letters_sort_as_the_system_s_ICU_sorts_them(string locales, string letters)
    {
        var all = "acdeghijlnostuyz" + letters;
        var words = all.SelectMany(first => all.Select(second => $"{first}{second}").Append($"{first}")).SelectMany(word => new[] { word, word[..1].ToUpperInvariant() + word[1..] }).Distinct().ToList();
        Assert.All(locales.Split(' '), locale =>
        {
            var collation = TextCollation.Of(isUnicode: true, ignoresCase: false, ignoresAccents: false, locale);
            var sorted = words.OrderBy(word => ValueOrder.KeyOf(Value.Of(word), collation), KeyComparer.Instance).ToList();

            Assert.False(collation.IsOfSystem);
            Assert.Equal(HasIcu ? words.Order(CultureInfo.GetCultureInfo(locale.Replace('_', '-')).CompareInfo.GetStringComparer(CompareOptions.None)) : sorted, sorted);
        });
    }

    [Fact]
    public void Any_other_locale_sorts_by_the_system_s_rules_and_so_cannot_be_indexed()
    {
        var database = Open();
        Put(database, "{'s':'t'}", "{'s':'z'}");
        const string Estonian = "SELECT s FROM _ ORDER BY s COLLATE UNICODE:et";
        if (!HasIcu)
        {
            Assert.Contains("needs ICU", Refused(() => Rows(database, Estonian)));
            return;
        }

        Assert.Equal("z t", Column(database, Estonian));
        Assert.Contains("no locale", Refused(() => Rows(database, "SELECT s FROM _ ORDER BY s COLLATE UNICODE:klingon")));
        Assert.Contains("collation of a locale", Refused(() => database.CreateIndex("s", new ValueIndexConfiguration("s COLLATE UNICODE:et"))));
    }
}
