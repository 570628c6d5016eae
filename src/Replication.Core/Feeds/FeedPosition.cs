using System.Globalization;

namespace Replication.Core;

/// <summary>
/// A place in a feed. The rows that a change of access causes stand before the write with the same sequence, in the order of
/// their own sequences.
/// </summary>
/// <param name="Major">The sequence of a write, or of a change of access.</param>
/// <param name="Minor">The row's own sequence within a change of access; otherwise the highest number.</param>
internal readonly record struct FeedPosition(long Major, long Minor) : IComparable<FeedPosition>
{
    public static FeedPosition Start => At(0);

    public bool IsPlain => Minor == long.MaxValue;

    /// <summary>As the protocol writes it: a number, or a string.</summary>
    public string Json => IsPlain ? ToString() : $"\"{this}\"";

    public static FeedPosition At(long sequence) => new(sequence, long.MaxValue);

    /// <summary>Reads <c>18</c> and <c>17:6</c>, quoted or not, and Sync Gateway's <c>12::18</c> and <c>12:17:6</c>, which resume from 12.</summary>
    public static bool TryParse(string text, out FeedPosition position)
    {
        var parts = (text is ['"', .., '"'] ? text[1..^1] : text).Split(':');
        var numbers = Array.ConvertAll(parts, part => long.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number < long.MaxValue ? number : -1);
        position = numbers switch
        {
            [>= 0] => At(numbers[0]),
            [>= 0, >= 0] => new FeedPosition(numbers[0], numbers[1]),
            [>= 0, _, >= 0] when numbers[1] >= 0 || parts[1].Length == 0 => At(numbers[0]),
            _ => new FeedPosition(-1, 0),
        };
        return position.Major >= 0;
    }

    public int CompareTo(FeedPosition other) => Major != other.Major ? Major.CompareTo(other.Major) : Minor.CompareTo(other.Minor);

    public override string ToString() => IsPlain ? Major.ToString(CultureInfo.InvariantCulture) : string.Create(CultureInfo.InvariantCulture, $"{Major}:{Minor}");
}
