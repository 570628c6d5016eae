using System.Text;

namespace Replication.Querying;

/// <summary>What the Unicode collations know of characters, all in lower case. Any change here changes the keys of stored indexes.</summary>
internal static class Alphabets
{
    /// <summary>In order. Other symbols follow them.</summary>
    public const string Punctuation = "\t\n\v\f\r _-‐‒–—―・,、;:!¡?¿.。·'‘’‚‛‹›\"“”„‟«»()[]{}「」『』§¶@*/\\&#%‰†‡•′`´^¯¨¸°©®+±÷×<=>¬|¦~−";

    /// <summary>In order, after all symbols. Other scripts follow them.</summary>
    public const string Letters = "々ー¤¢$£¥₩₪₫€₴₹₺₽0123456789"
        + "abƀɓcƈdɖɗeǝəɛfƒgɠɣhiıɨjkƙlmnɲŋoɔɵpqĸrsʃtŧuʉvʋwxyƴzʒþʔ"
        + "αβγδεζηθικλμνξοπρστυφχψω"
        + "аәбвгғдђҙеєжҗзѕиійјкқҡлљмнңњоөпрсҫтћуүұфхҳһцчҷџшщъыьэюяѵӏ";

    /// <summary>Characters that are another form of the rest of their word, and differ from it less than by case.</summary>
    public const string Forms = "ĳij ǆdž ǉlj ǌnj ǳdz ﬀff ﬁfi ﬂfl ﬃffi ﬄffl ﬆst ςσ µμ ªa ºo ¹1 ²2 ³3 ™tm №no …... ‑‐ "
        + "ぁあ ぃい ぅう ぇえ ぉお っつ ゃや ゅゆ ょよ ゎわ ゕか ゖけ";

    /// <summary>Letters that differ from the rest of their word as if by an accent on its first letter.</summary>
    public const string Variants = "ßss æae œoe ðd ſs ŀl ґг";

    /// <summary>The digit zero of other scripts: Arabic, Persian, those of India, Thai, Lao, Tibetan, Burmese and Khmer.</summary>
    public const string Zeros = "\u0660\u06F0\u0966\u09E6\u0A66\u0AE6\u0B66\u0BE6\u0C66\u0CE6\u0D66\u0E50\u0ED0\u0F20\u1040\u17E0";

    /// <summary>Where a mark sits. Marks in different places mean the same in any order.</summary>
    public enum Place : byte
    {
        None,
        Through,
        Attached,
        Horn,
        Below,
        Above,
        Subscript,
    }

    /// <summary>The accents in order, each with the letters that have it, and after each letter the same one without it.</summary>
    public static (char Mark, Place Place, string Pairs)[] Accents =>
    [
        ('\u0313', Place.Above, "ἀα ἐε ἠη ἰι ὀο ὐυ ὠω ῤρ"),
        ('\u0314', Place.Above, "ἁα ἑε ἡη ἱι ὁο ὑυ ὡω ῥρ"),
        ('\u0301', Place.Above, "áa ée íi óo úu ýy ćc ĺl ńn ŕr śs źz ǘü ǵg ǻå ǽæ ǿø ḉç ḗē ḯï ḱk ḿm ṍõ ṓō ṕp ṹũ ẃw ấâ ắă ếê ốô ớơ ứư ΐϊ άα έε ήη ίι ΰϋ όο ύυ ώω "
            + "ѓг ќк ἄἀ ἅἁ ἔἐ ἕἑ ἤἠ ἥἡ ἴἰ ἵἱ ὄὀ ὅὁ ὔὐ ὕὑ ὤὠ ὥὡ"),
        ('\u0300', Place.Above, "àa èe ìi òo ùu ǜü ǹn ḕē ṑō ẁw ầâ ằă ềê ồô ờơ ừư ỳy ѐе ѝи ἂἀ ἃἁ ἒἐ ἓἑ ἢἠ ἣἡ ἲἰ ἳἱ ὂὀ ὃὁ ὒὐ ὓὑ ὢὠ ὣὡ ὰα ὲε ὴη ὶι ὸο ὺυ ὼω ῒϊ ῢϋ"),
        ('\u0306', Place.Above, "ăa ĕe ğg ĭi ŏo ŭu ḝȩ ặạ ўу ӂж ӑа ӗе ᾰα ῐι ῠυ"),
        ('\u0302', Place.Above, "âa êe îi ôo ûu ĉc ĝg ĥh ĵj ŝs ŵw ŷy ẑz ậạ ệẹ ộọ"),
        ('\u030C', Place.Above, "čc ďd ěe ľl ňn řr šs ťt žz ǎa ǐi ǒo ǔu ǚü ǧg ǩk ǯʒ ǰj ȟh"),
        ('\u030A', Place.Above, "åa ůu ẘw ẙy"),
        ('\u0342', Place.Above, "ἆἀ ἇἁ ἦἠ ἧἡ ἶἰ ἷἱ ὖὐ ὗὑ ὦὠ ὧὡ ᾶα ῆη ῖι ῗϊ ῦυ ῧϋ ῶω"),
        ('\u0308', Place.Above, "äa ëe ïi öo üu ÿy ḧh ṏõ ṻū ẅw ẍx ẗt ϊι ϋυ ёе їі ӓа ӛә ӝж ӟз ӥи ӧо ӫө ӭэ ӱу ӵч ӹы"),
        ('\u030B', Place.Above, "őo űu ӳу"),
        ('\u0303', Place.Above, "ãa ñn õo ĩi ũu ṽv ẫâ ẵă ẽe ễê ỗô ỡơ ữư ỹy"),
        ('\u0307', Place.Above, "ċc ėe ġg żz ȧa ȯo ḃb ḋd ḟf ḣh ṁm ṅn ṗp ṙr ṡs ṥś ṧš ṩṣ ṫt ẇw ẋx ẏy ẛſ"),
        ('\u0338', Place.Through, "øo"),
        ('\u0327', Place.Attached, "çc ģg ķk ļl ņn ŗr şs ţt ȩe ḑd ḩh"),
        ('\u0328', Place.Attached, "ąa ęe įi ųu ǫo"),
        ('\u0304', Place.Above, "āa ēe īi ōo ūu ǖü ǟä ǡȧ ǣæ ǭǫ ȫö ȭõ ȱȯ ȳy ḡg ḹḷ ṝṛ ӣи ӯу ᾱα ῑι ῡυ"),
        ('\u3099', Place.Through, "がか ぎき ぐく げけ ごこ ざさ じし ずす ぜせ ぞそ だた ぢち づつ でて どと ばは びひ ぶふ べへ ぼほ ゔう"),
        ('\u309A', Place.Through, "ぱは ぴひ ぷふ ぺへ ぽほ"),
        ('\u0335', Place.Through, "đd ħh łl"),
        ('\u0309', Place.Above, "ảa ẩâ ẳă ẻe ểê ỉi ỏo ổô ởơ ủu ửư ỷy"),
        ('\u030F', Place.Above, "ȁa ȅe ȉi ȍo ȑr ȕu ѷѵ"),
        ('\u0311', Place.Above, "ȃa ȇe ȋi ȏo ȓr ȗu"),
        ('\u031B', Place.Horn, "ơo ưu"),
        ('\u0323', Place.Below, "ḅb ḍd ḥh ḳk ḷl ṃm ṇn ṛr ṣs ṭt ṿv ẉw ẓz ạa ẹe ịi ọo ợơ ụu ựư ỵy"),
        ('\u0324', Place.Below, "ṳu"),
        ('\u0325', Place.Below, "ḁa"),
        ('\u0326', Place.Below, "șs țt"),
        ('\u032D', Place.Below, "ḓd ḙe ḽl ṋn ṱt ṷu"),
        ('\u032E', Place.Below, "ḫh"),
        ('\u0330', Place.Below, "ḛe ḭi ṵu"),
        ('\u0331', Place.Below, "ḇb ḏd ḵk ḻl ṉn ṟr ṯt ẕz ẖh"),
        ('\u0345', Place.Subscript, "ᾀἀ ᾁἁ ᾂἂ ᾃἃ ᾄἄ ᾅἅ ᾆἆ ᾇἇ ᾐἠ ᾑἡ ᾒἢ ᾓἣ ᾔἤ ᾕἥ ᾖἦ ᾗἧ ᾠὠ ᾡὡ ᾢὢ ᾣὣ ᾤὤ ᾥὥ ᾦὦ ᾧὧ ᾲὰ ᾳα ᾴά ᾷᾶ ῂὴ ῃη ῄή ῇῆ ῲὼ ῳω ῴώ ῷῶ"),
    ];

    /// <summary>
    /// How a language departs from the common order, or null if that is not known. Each rule starts at a letter of the common order.
    /// What follows a space is the next letter, and what follows a &lt; differs as by an accent, or after a comma as by its form.
    /// </summary>
    public static string? RulesOf(string language) => language switch
    {
        "" or "ca" or "de" or "en" or "fr" or "ga" or "id" or "it" or "nl" or "pt" => "",
        "cs" => "c č;h ch;r ř;s š;z ž",
        "da" => "y<ü<ű;z æ<ä ø<ö<ő å,aa",
        "es" => "n ñ",
        "fi" => "y<ü;þ å ä<æ ö<ø",
        "hr" => "z ž;c č ć;d dž đ;l lj;n nj;s š",
        "nb" or "nn" or "no" => "y<ü<ű;z æ<ä<ę ø<ö<ő<œ å<aa",
        "pl" => "a ą;c ć;e ę;l ł;n ń;o ó;s ś;z ź ż",
        "ro" => "a ă â;i î;s ș<ş;t ț<ţ",
        "sk" => "a ä;c č;h ch;o ô;r ř;s š;z ž",
        "sl" => "c č ć;d đ;s š;z ž",
        "sv" => "y<ü<ű;z å ä<æ<ę ö<ø<ő<œ<ô",
        "tr" => "c ç;g ğ;h ı;o ö;s ş;u ü",
        _ => null,
    };

    /// <summary>Control and formatting characters, variation selectors, and the stroke that stretches Arabic.</summary>
    public static bool IsIgnored(int code) =>
        code is < 0x20 or (>= 0x7F and <= 0x9F) or 0xAD or 0x34F or 0x640 or (>= 0x200B and <= 0x200F) or (>= 0x202A and <= 0x202E) or (>= 0x2060 and <= 0x206F) or (>= 0xFE00 and <= 0xFE0F) or 0xFEFF;

    /// <summary>Combining marks, and the vowel points of Hebrew and Arabic.</summary>
    public static bool IsMark(int code) =>
        code is (>= 0x300 and <= 0x36F) or (>= 0x483 and <= 0x489) or (>= 0x591 and <= 0x5BD) or 0x5BF or 0x5C1 or 0x5C2 or 0x5C7 or (>= 0x64B and <= 0x65F) or 0x670
            or (>= 0x1AB0 and <= 0x1AFF) or (>= 0x1DC0 and <= 0x1DFF) or (>= 0x20D0 and <= 0x20FF) or (>= 0xFE20 and <= 0xFE2F);

    public static bool IsSpace(int code) => code is 0xA0 or (>= 0x2000 and <= 0x200A) or 0x202F or 0x205F or 0x3000;

    public static bool IsSymbol(int code) => code is (>= 0x2000 and <= 0x2BFF) or (>= 0x3000 and <= 0x303F) or (>= 0x1F000 and <= 0x1FAFF);

    /// <summary>A character in the other case, unless either of the two is so new that a runtime or an ICU in use might not know it.</summary>
    public static Rune ChangeCase(Rune character, bool toUpper) =>
        (toUpper ? Rune.ToUpperInvariant(character) : Rune.ToLowerInvariant(character)) is var changed && HasSettledCase(character.Value) && HasSettledCase(changed.Value) ? changed : character;

    private static bool HasSettledCase(int code) =>
        code is < 0x590 or (>= 0x10A0 and <= 0x10C5) or (>= 0x13A0 and <= 0x13FD) or (>= 0x1D00 and <= 0x1D7F) or (>= 0x1E00 and <= 0x24FF) or (>= 0x2C00 and <= 0x2C2E) or (>= 0x2C30 and <= 0x2D25)
            or (>= 0xA640 and <= 0xA69B) or (>= 0xA722 and <= 0xA7B7) or (>= 0xAB70 and <= 0xABBF) or (>= 0xFF21 and <= 0xFF5A) or (>= 0x10400 and <= 0x1044F);
}
