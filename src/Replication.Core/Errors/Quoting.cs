using System.Globalization;
using System.Text;

namespace Replication.Core;

/// <summary>Puts text that came from a user or a peer into a message, so that it cannot pose as more lines or steer a terminal.</summary>
internal static class Quoting
{
    private const int MaxLength = 300;

    public static string Quote(string text) => $"'{Plain(text)}'";

    public static string Plain(string text, int maxLength = MaxLength)
    {
        var plain = new StringBuilder();
        foreach (var rune in text.EnumerateRunes())
        {
            if (plain.Length >= maxLength)
            {
                return plain.Append('…').ToString();
            }

            if (Rune.IsControl(rune) || rune.Value is 0x2028 or 0x2029)
            {
                plain.Append(CultureInfo.InvariantCulture, $"\\u{rune.Value:x4}");
            }
            else
            {
                plain.Append(rune.ToString());
            }
        }

        return plain.ToString();
    }
}
