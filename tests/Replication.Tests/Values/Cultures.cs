using System.Globalization;

namespace Replication.Tests.Values;

internal static class Cultures
{
    /// <summary>The culture, with signs that differ from the invariant ones even on a machine that has no culture data.</summary>
    public static CultureInfo Named(string name)
    {
        var known = CultureInfo.GetCultures(CultureTypes.SpecificCultures).FirstOrDefault(each => each.Name == name);
        var culture = (CultureInfo)(known ?? CultureInfo.InvariantCulture).Clone();
        (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NumberGroupSeparator, culture.NumberFormat.NegativeSign) = (",", ".", "\u2212");
        return culture;
    }
}
