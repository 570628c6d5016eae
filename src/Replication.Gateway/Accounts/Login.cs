namespace Replication.Gateway;

/// <summary>What a request's credentials proved.</summary>
/// <param name="User">Whose they are.</param>
/// <param name="Epoch">That of the profile which they were checked against, so that a change in the meantime voids them.</param>
/// <param name="SessionKey">The stored key of the session whose deletion ends the login, if there is one.</param>
internal sealed record Login(string User, Guid Epoch, string? SessionKey = null);
