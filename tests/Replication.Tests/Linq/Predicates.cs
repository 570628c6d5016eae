using System.Linq.Expressions;
using System.Text.RegularExpressions;

// The point is to translate these as apps write them.
#pragma warning disable CA1304, CA1305, CA1309, CA1310, CA1311, CA1845, CA1847, CA1860, CA1862, CA1866, CA2249, CA2251

namespace Replication.Tests.Linq;

/// <summary>Conditions that some orders meet and some do not.</summary>
internal static class Predicates
{
    private static readonly int?[] Ratings = [null, 3];
    private static readonly List<int> Counts = [0, 4];
    private static readonly HashSet<string> Codes = new(["BETA", "None"], StringComparer.OrdinalIgnoreCase);
    private static readonly Dictionary<string, int> Levels = new() { ["beta"] = 1 };
    private static readonly Regex Pattern = new("^B", RegexOptions.IgnoreCase);
    private static readonly Address? Nowhere = Environment.TickCount64 < 0 ? new Address() : null;

    public static Expression<Func<Order, bool>>[] All { get; } =
    [
        o => o.Count == 0, o => o.Count != 0, o => o.Count < 2, o => 1 <= o.Count, o => o.Count > -2 && o.Count < 3, o => o.Priority == 2, o => o.Priority > 2, o => o.Count == o.Priority,
        o => o.Rating == null, o => o.Rating != null, o => o.Rating != 3, o => o.Rating < 4, o => !(o.Rating >= 3), o => o.Rating.HasValue && o.Rating.Value > 0,
        o => (o.Rating ?? 4) > 3, o => o.Rating.GetValueOrDefault() == 0, o => o.Rating == o.Count, o => o.Rating + 1 == null, o => o.Rating != o.Count, o => o.Discount == o.Rating,
        o => o.Serial == 9007199254740993, o => o.Serial > 9007199254740992, o => o.Count / 2 == -1, o => o.Count % 2 == -1, o => -o.Count * 2 + o.Priority > 3, o => (o.Count & 1) == 1,
        o => o.Weight / 2 == 1.5, o => (int)o.Weight / 2 == 1, o => o.Count / 2.0 > 1.2, o => o.Ratio == 0.1f, o => o.Ratio > 0.1, o => o.Ratio * 3 == 0.3f, o => o.Ratio + o.Count > 1,
        o => Math.Abs(o.Count) / 2 == 1, o => Math.Round(o.Weight) == 2, o => Math.Round(o.Weight, MidpointRounding.AwayFromZero) == 3, o => Math.Floor(o.Weight) == -2, o => Math.Sign(o.Total) < 0,
        o => Math.Sqrt(Math.Pow(o.Weight, 2)) > 2, o => Math.Max(o.Count, o.Priority) == 3, o => Math.Clamp(o.Count, 0, 2) == 2, o => Math.Min(o.Total, 1.1m) == 1.1m,
        o => o.Total == 1.1m, o => o.Total > 1.1m, o => o.Total <= -1.1m, o => o.Total < -1.1m, o => o.Total + o.Discount == 0.3m, o => o.Total * 3 == 0.3m, o => o.Total == 12345678901234567.89m,
        o => Math.Round(o.Total) == 2, o => (double)o.Total > 1.1, o => o.Total > o.Count, o => o.Count > 2.5m, o => o.Discount > 0, o => o.Total / 3 > 0.0333333333333333333333333333m,
        o => o.IsPaid, o => !o.IsPaid, o => o.IsSeen == false, o => o.IsSeen != true, o => o.IsSeen ?? true, o => o.IsPaid == o.Count > 1, o => o.IsPaid ^ o.Count > 1, o => o.IsPaid ? o.Count > 1 : o.Rating == null,
        o => o.Grade == 'c', o => o.Grade < 'd', o => o.Code[0] == 'a', o => o.Code[0] == o.Grade,
        o => o.Status == Status.New, o => o.Status > Status.Paid, o => o.Named == Status.New, o => o.Named != Status.Paid, o => o.Named >= Status.Paid, o => o.Named == o.Status, o => (int)o.Named == o.Count,
        o => o.Former == null, o => o.Former == Status.Cancelled, o => o.Former == o.Named, o => (o.Former ?? Status.Paid) == Status.Paid, o => o.Named.Equals(Status.Paid),
        o => o.Marks.HasFlag(Marks.Gift | Marks.Rush), o => (o.Marks & Marks.Fragile) != 0, o => o.Marks == (Marks.Gift | Marks.Fragile), o => o.Quoted > 9, o => o.Quoted == 0, o => o.Colour == 255, o => o.Colour != 0,
        o => o.Note == null, o => o.Note != "rush", o => o.Note == "it's", o => o.Code == "none", o => o.Note == o.CustomerId, o => o.Note == o.Address.City, o => string.IsNullOrEmpty(o.Note), o => string.IsNullOrWhiteSpace(o.Note),
        o => o.Code.StartsWith("al"), o => o.Code.StartsWith('n'), o => o.Note != null && o.Note.StartsWith("100%"), o => o.Note != null && o.Note.StartsWith("a_"), o => o.Code.EndsWith('a'), o => o.Code.Contains("lp"),
        o => o.Code.StartsWith("BE", StringComparison.OrdinalIgnoreCase), o => string.Equals(o.Note, "RUSH", StringComparison.OrdinalIgnoreCase), o => o.Code.Equals("beta"), o => "alphabet".StartsWith(o.Code),
        o => o.Code.ToLower() == "beta", o => o.Note != null && o.Note.ToUpper() == "Straße".ToUpper(), o => o.Note != null && o.Note.ToLowerInvariant() == "ΟΔΟΣ".ToLowerInvariant(),
        o => o.Note != null && o.Note.Length == 5, o => o.Code.Trim() == "gamma", o => o.Code.TrimStart('a', 'l') == "ps", o => o.Code.Substring(1, 2) == "lp", o => o.Code.IndexOf('a') > 1, o => o.Code.Replace("a", "") == "lph",
        o => o.Code + o.Note == "none", o => $"{o.Code}{{{o.Count}" == "none{0", o => o.Count.ToString() == "-1", o => Regex.IsMatch(o.Code, "^a.*a$"), o => Pattern.IsMatch(o.Code),
        o => string.CompareOrdinal(o.Note, "a") < 0, o => string.Compare(o.Code, "beta", StringComparison.Ordinal) >= 0, o => 0 < o.Count.CompareTo(1), o => o.Id == "o007", o => string.CompareOrdinal(o.Id, "o100") > 0,
        o => o.Created == Shop.Noon, o => o.Created > Shop.Noon, o => o.Created <= Shop.Noon, o => o.Created.Date == Shop.Noon.Date, o => o.Created.Year == 1, o => o.Created.DayOfWeek == DayOfWeek.Friday,
        o => o.Created.AddMonths(1).AddDays(0.5) > Shop.Noon.AddDays(29.5), o => o.Created - Shop.Noon > TimeSpan.FromHours(11), o => o.Created.TimeOfDay == TimeSpan.FromHours(12), o => DateOnly.FromDateTime(o.Created) == o.Due,
        o => o.Placed == Shop.Instant, o => o.Placed < Shop.Instant, o => o.Placed >= Shop.Instant.ToOffset(TimeSpan.FromHours(-9)), o => o.Placed.Hour == 2, o => o.Placed.UtcDateTime.Day == 29, o => o.Placed > DateTimeOffset.MinValue,
        o => o.Shipped > o.Placed, o => o.Shipped == null, o => o.Shipped != null && (o.Shipped.Value - o.Placed).TotalDays > 30, o => o.Shipped + o.Delay < Shop.Instant, o => o.Placed.ToUnixTimeSeconds() == Shop.Instant.ToUnixTimeSeconds(),
        o => o.Due < new DateOnly(2024, 3, 1), o => o.Due.AddDays(1).Month == 3, o => o.Slot > new TimeOnly(12, 0), o => o.Slot.Hour == 23, o => o.Delay > TimeSpan.FromHours(11), o => o.Delay.Hours == -13, o => o.Delay < TimeSpan.Zero,
        o => o.Token == Shop.Token, o => o.Token == Guid.Empty, o => o.Token.CompareTo(Shop.Token) < 0,
        o => o.Address.City == "Oslo", o => o.Address.City == null, o => o.Address.Zip == 1000, o => Nowhere == null ? o.IsPaid : o.Address.City == Nowhere.City, o => (Nowhere == null || o.Address.Zip == Nowhere.Zip) && o.IsPaid,
        o => o.Tags.Contains("red"), o => o.Tags.Length == 0, o => o.Tags.Any(), o => o.Tags.All(tag => tag != "red"), o => o.Tags.Length > 1 && o.Tags[1] == "blue", o => o.Tags.FirstOrDefault() == null,
        o => o.Tags.Contains("RED", StringComparer.OrdinalIgnoreCase), o => o.Lines.Any(line => line.Sku == "x" && line.Quantity > o.Count), o => o.Lines.Exists(line => line.Sizes.All(size => size < line.Quantity)),
        o => o.Lines.Count == 2, o => o.Lines.Count(line => line.Quantity > 1) == 1, o => o.Lines.Sum(line => line.Quantity * line.Price) > 3.3m, o => o.Lines.Sum(line => line.Sizes.Sum(size => size + line.Quantity)) > 6,
        o => o.Lines.Any() && o.Lines.Max(line => line.Price) == 1.1m, o => o.Lines.Count > 0 && o.Lines.Average(line => line.Quantity) == 1.5, o => o.Lines.Where(line => line.Quantity > 0).Select(line => line.Sku).Contains("y"),
        o => o.Lines.Count > 0 && o.Lines[0].Sku == "z", o => o.Lines.Any(line => line.Quantity > 1) && o.Lines.Last(line => line.Quantity > 1).Sku == "x", o => o.Stock.ContainsKey("x") && o.Stock["x"] > 2,
        o => Ratings.Contains(o.Rating), o => Counts.Contains(o.Count), o => Codes.Contains(o.Code), o => new[] { 1.1m, 0m }.Contains(o.Total), o => new[] { Status.New }.Contains(o.Named), o => new[] { Shop.Instant }.Contains(o.Placed),
        o => Levels.ContainsKey(o.Code), o => o.Tags.ElementAtOrDefault(o.Count) == "red", o => Counts.Any(count => count + 1 == o.Priority), o => new[] { "red", "blue" }.All(tag => o.Tags.Contains(tag)),
    ];
}
