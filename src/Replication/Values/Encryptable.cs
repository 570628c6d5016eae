namespace Replication;

/// <summary>A value that is stored and queried in clear on this device, and is only ever replicated encrypted. See <see cref="PropertyEncryption"/>.</summary>
public static class Encryptable
{
    /// <summary>The dictionary <c>{"@type":"encryptable","value":…}</c>, to be set as a property at any depth. It cannot be an item of an array.</summary>
    /// <param name="value">Anything that a document can hold but a blob.</param>
    public static MutableDictionaryObject Of(object? value) => new MutableDictionaryObject().SetString(Encryptables.TypeKey, Encryptables.TypeName).SetValue(Encryptables.ValueKey, value);
}
