using Replication.Querying;

namespace Replication.Builder;

/// <summary>Aggregates, and functions of numbers, strings and dates.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1716", Justification = "It is what Couchbase's users know it as.")]
public static class Function
{
    /// <summary>The number of rows in a group for which it is neither NULL nor MISSING. Of <see cref="Expression.All"/>, the number of rows.</summary>
    public static Expression Count(Expression expression) => Of("COUNT", expression);

    /// <summary>The sum of a group's numbers.</summary>
    public static Expression Sum(Expression expression) => Of("SUM", expression);

    /// <summary>The mean of a group's numbers.</summary>
    public static Expression Avg(Expression expression) => Of("AVG", expression);

    /// <summary>The least of a group's values.</summary>
    public static Expression Min(Expression expression) => Of("MIN", expression);

    /// <summary>The greatest of a group's values.</summary>
    public static Expression Max(Expression expression) => Of("MAX", expression);

    /// <summary>The absolute value.</summary>
    public static Expression Abs(Expression number) => Of("ABS", number);

    /// <summary>-1, 0 or 1.</summary>
    public static Expression Sign(Expression number) => Of("SIGN", number);

    /// <summary>Rounds up.</summary>
    public static Expression Ceil(Expression number) => Of("CEIL", number);

    /// <summary>Rounds down.</summary>
    public static Expression Floor(Expression number) => Of("FLOOR", number);

    /// <summary>Rounds to a whole number, and halves away from zero.</summary>
    public static Expression Round(Expression number) => Of("ROUND", number);

    /// <summary>Rounds to so many decimal places.</summary>
    public static Expression Round(Expression number, Expression digits) => Of("ROUND", number, digits);

    /// <summary>Drops the fraction.</summary>
    public static Expression Trunc(Expression number) => Of("TRUNC", number);

    /// <summary>Drops all but so many decimal places.</summary>
    public static Expression Trunc(Expression number, Expression digits) => Of("TRUNC", number, digits);

    /// <summary>The square root.</summary>
    public static Expression Sqrt(Expression number) => Of("SQRT", number);

    /// <summary>Raises a number to a power.</summary>
    public static Expression Power(Expression number, Expression exponent) => Of("POWER", number, exponent);

    /// <summary>Raises e to a power.</summary>
    public static Expression Exp(Expression exponent) => Of("EXP", exponent);

    /// <summary>The natural logarithm.</summary>
    public static Expression Ln(Expression number) => Of("LN", number);

    /// <summary>The logarithm to the base 10.</summary>
    public static Expression Log(Expression number) => Of("LOG", number);

    /// <summary>The base of the natural logarithm.</summary>
    public static Expression E() => Of("E");

    /// <summary>The number π.</summary>
    public static Expression Pi() => Of("PI");

    /// <summary>The sine.</summary>
    public static Expression Sin(Expression radians) => Of("SIN", radians);

    /// <summary>The cosine.</summary>
    public static Expression Cos(Expression radians) => Of("COS", radians);

    /// <summary>The tangent.</summary>
    public static Expression Tan(Expression radians) => Of("TAN", radians);

    /// <summary>The arcsine, in radians.</summary>
    public static Expression Asin(Expression number) => Of("ASIN", number);

    /// <summary>The arccosine, in radians.</summary>
    public static Expression Acos(Expression number) => Of("ACOS", number);

    /// <summary>The arctangent, in radians.</summary>
    public static Expression Atan(Expression number) => Of("ATAN", number);

    /// <summary>The angle of a point, in radians.</summary>
    public static Expression Atan2(Expression y, Expression x) => Of("ATAN2", y, x);

    /// <summary>Turns radians into degrees.</summary>
    public static Expression Degrees(Expression radians) => Of("DEGREES", radians);

    /// <summary>Turns degrees into radians.</summary>
    public static Expression Radians(Expression degrees) => Of("RADIANS", degrees);

    /// <summary>Whether a string has another within it.</summary>
    public static Expression Contains(Expression text, Expression substring) => Of("CONTAINS", text, substring);

    /// <summary>The number of characters.</summary>
    public static Expression Length(Expression text) => Of("LENGTH", text);

    /// <summary>In lower case.</summary>
    public static Expression Lower(Expression text) => Of("LOWER", text);

    /// <summary>In upper case.</summary>
    public static Expression Upper(Expression text) => Of("UPPER", text);

    /// <summary>Without white space at either end.</summary>
    public static Expression Trim(Expression text) => Of("TRIM", text);

    /// <summary>Without white space at its start.</summary>
    public static Expression Ltrim(Expression text) => Of("LTRIM", text);

    /// <summary>Without white space at its end.</summary>
    public static Expression Rtrim(Expression text) => Of("RTRIM", text);

    /// <summary>An ISO-8601 date as Unix milliseconds.</summary>
    public static Expression StringToMillis(Expression date) => Of("STR_TO_MILLIS", date);

    /// <summary>An ISO-8601 date as the same instant in UTC.</summary>
    public static Expression StringToUTC(Expression date) => Of("STR_TO_UTC", date);

    /// <summary>Unix milliseconds as an ISO-8601 date in this machine's time zone.</summary>
    public static Expression MillisToString(Expression millis) => Of("MILLIS_TO_STR", millis);

    /// <summary>Unix milliseconds as an ISO-8601 date in UTC.</summary>
    public static Expression MillisToUTC(Expression millis) => Of("MILLIS_TO_UTC", millis);

    /// <summary>The output of a registered model.</summary>
    /// <param name="model">Its name.</param>
    /// <param name="input">An object, usually from <see cref="Expression.Dictionary"/>.</param>
    public static PredictionFunction Prediction(string model, Expression input) => new(Exprs.Call(PredictionCalls.Name, Exprs.Of(Arguments.Name(model)), Expression.TreeOf(input)));

    /// <summary>The distance between two arrays of numbers.</summary>
    public static Expression EuclideanDistance(Expression first, Expression second) => Of("EUCLIDEAN_DISTANCE", first, second);

    /// <summary>The square of the distance between two arrays of numbers.</summary>
    public static Expression SquaredEuclideanDistance(Expression first, Expression second) => Of("SQUARED_EUCLIDEAN_DISTANCE", first, second);

    /// <summary>One less the cosine of the angle between two arrays of numbers.</summary>
    public static Expression CosineDistance(Expression first, Expression second) => Of("COSINE_DISTANCE", first, second);

    internal static Expression Of(string name, params Expression[] arguments) => new(Exprs.Call(name, Expression.TreesOf(arguments)));
}
