using System.Globalization;

namespace Replication.Protocol;

/// <summary>
/// The property <c>vector</c>, in which a revision's vector goes along with its tree id between two of our own databases. For
/// most revisions it is only a time.
/// </summary>
internal static class CarriedVector
{
    public static void Write(OutgoingMessage request, RevisionNode node)
    {
        var stamp = node.Stamp;
        request.With("vector"u8, !stamp.IsPlain ? VectorText.Write(stamp with { Current = node.Version })
            : stamp.Current.Time > 0 ? stamp.Current.Time.ToString("x", CultureInfo.InvariantCulture)
            : null);
    }

    /// <exception cref="ReplicationException">The property is not a vector.</exception>
    public static VersionVector Read(BlipProperties properties, RevisionId id)
    {
        if (properties.Text("vector"u8) is not { } text)
        {
            return VersionVector.Untimed;
        }

        if (DocumentVersion.TryParseTime(text, out var time))
        {
            return VersionVector.At(time);
        }

        var vector = VectorText.Parse(text).Vector.Absorb(VersionVector.Untimed);
        return vector.Current.IsDerived && vector.Current.Names(id) ? vector with { Current = vector.Current with { Source = Guid.Empty } } : vector;
    }
}
