namespace Replication;

// Field-level encryption.
public sealed partial record ReplicatorConfiguration
{
    /// <summary>
    /// How <see cref="Encryptable"/> properties are encrypted as they are pushed, and decrypted as they are pulled. With the default,
    /// null, a document that has any is rejected instead of being pushed, and encrypted properties are stored as they come.
    /// </summary>
    public PropertyEncryption? PropertyEncryption { get; init; }
}
