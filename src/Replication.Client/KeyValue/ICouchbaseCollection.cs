using System.Diagnostics.CodeAnalysis;

namespace Replication.Client;

/// <summary>The documents of one collection, by id. A write returns once it is on the disk, and has been through the sync function.</summary>
[SuppressMessage("Naming", "CA1711", Justification = "The SDK's spelling.")]
public interface ICouchbaseCollection
{
    /// <summary>Its name.</summary>
    string Name { get; }

    /// <summary>Its scope.</summary>
    IScope Scope { get; }

    /// <summary>Whether it is <c>_default</c> in the default scope.</summary>
    bool IsDefaultCollection => Scope.IsDefaultScope && Name == CollectionName.Default.Name;

    /// <summary>Counters, and joining bytes.</summary>
    IBinaryCollection Binary { get; }

    /// <summary>Its indexes.</summary>
    ICollectionQueryIndexManager QueryIndexes { get; }

    /// <summary>Reads a document. While it is locked, its CAS reads as all ones.</summary>
    /// <exception cref="DocumentNotFoundException">There is none.</exception>
    Task<IGetResult> GetAsync(string id, GetOptions? options = null);

    /// <summary>Tells whether there is a document, without its content.</summary>
    Task<IExistsResult> ExistsAsync(string id, ExistsOptions? options = null);

    /// <summary>Creates a document.</summary>
    /// <exception cref="DocumentExistsException">There is one.</exception>
    Task<IMutationResult> InsertAsync<T>(string id, T content, InsertOptions? options = null);

    /// <summary>Creates or overwrites a document. It keeps its extended attributes.</summary>
    Task<IMutationResult> UpsertAsync<T>(string id, T content, UpsertOptions? options = null);

    /// <summary>Overwrites a document. It keeps its extended attributes.</summary>
    /// <exception cref="DocumentNotFoundException">There is none.</exception>
    /// <exception cref="CasMismatchException">It has changed since the options' CAS.</exception>
    Task<IMutationResult> ReplaceAsync<T>(string id, T content, ReplaceOptions? options = null);

    /// <summary>Deletes a document, on devices too.</summary>
    /// <inheritdoc cref="ReplaceAsync" path="/exception"/>
    Task RemoveAsync(string id, RemoveOptions? options = null);

    /// <summary>Sets a document to expire after that time, or for zero never.</summary>
    Task TouchAsync(string id, TimeSpan expiry, TouchOptions? options = null) => TouchWithCasAsync(id, expiry, options);

    /// <inheritdoc cref="TouchAsync"/>
    Task<IMutationResult> TouchWithCasAsync(string id, TimeSpan expiry, TouchOptions? options = null);

    /// <summary>Reads a document, and sets its expiry.</summary>
    Task<IGetResult> GetAndTouchAsync(string id, TimeSpan expiry, GetAndTouchOptions? options = null);

    /// <summary>Reads a document, and locks it on every node for up to 30 seconds; zero, or longer, means 15. Only a write with the result's CAS gets through, and ends the lock.</summary>
    Task<IGetResult> GetAndLockAsync(string id, TimeSpan expiry, GetAndLockOptions? options = null);

    /// <summary>Ends a lock.</summary>
    /// <exception cref="CasMismatchException">That is not the lock's CAS.</exception>
    Task UnlockAsync(string id, ulong cas, UnlockOptions? options = null);

    /// <summary>Reads the one copy that there is.</summary>
    /// <exception cref="DocumentUnretrievableException">There is no such document.</exception>
    Task<IGetReplicaResult> GetAnyReplicaAsync(string id, GetAnyReplicaOptions? options = null);

    /// <inheritdoc cref="GetAnyReplicaAsync"/>
    IEnumerable<Task<IGetReplicaResult>> GetAllReplicasAsync(string id, GetAllReplicasOptions? options = null);

    /// <summary>Reads up to 16 parts of a document at one moment. A spec fails alone, when its result is read.</summary>
    Task<ILookupInResult> LookupInAsync(string id, IEnumerable<LookupInSpec> specs, LookupInOptions? options = null);

    /// <summary>Makes up to 16 changes within a document: all, or none.</summary>
    Task<IMutateInResult> MutateInAsync(string id, IEnumerable<MutateInSpec> specs, MutateInOptions? options = null);
}

/// <summary>Calls that treat a document as bytes, or as an unsigned 64-bit counter.</summary>
[SuppressMessage("Naming", "CA1711", Justification = "The SDK's spelling.")]
public interface IBinaryCollection
{
    /// <summary>Adds bytes at the end.</summary>
    Task<IMutationResult> AppendAsync(string id, byte[] value, AppendOptions? options = null);

    /// <summary>Adds bytes at the start.</summary>
    Task<IMutationResult> PrependAsync(string id, byte[] value, PrependOptions? options = null);

    /// <summary>Raises a counter, which wraps around.</summary>
    /// <exception cref="DocumentNotFoundException">There is none, and the options give no initial value.</exception>
    Task<ICounterResult> IncrementAsync(string id, IncrementOptions? options = null);

    /// <summary>Lowers a counter, which stops at zero.</summary>
    /// <inheritdoc cref="IncrementAsync" path="/exception"/>
    Task<ICounterResult> DecrementAsync(string id, DecrementOptions? options = null);
}
