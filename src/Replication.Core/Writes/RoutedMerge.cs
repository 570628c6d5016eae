namespace Replication.Core;

/// <summary>What a pulled revision does to a gateway's document. It is checked as a <see cref="ReplaceTree"/> is, even if it writes nothing.</summary>
/// <param name="ExpectedCas">The document that it was worked out against; zero for none.</param>
/// <param name="ConfigVersion">The settings that it was worked out under.</param>
/// <param name="Write">Null if the document stays as it is.</param>
internal sealed record RoutedMerge(ulong ExpectedCas, long ConfigVersion, ReplaceTree? Write);
