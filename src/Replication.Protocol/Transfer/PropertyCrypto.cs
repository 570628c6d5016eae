namespace Replication.Protocol;

/// <summary>What a device does about encryptable properties. A gateway has none of this, and takes them for ordinary JSON.</summary>
/// <param name="Encryption">Without it, a document that has any is not sent, and encrypted ones are stored as they come.</param>
internal sealed record CryptoPolicy(PropertyEncryption? Encryption);

/// <summary>Encrypts and decrypts the bodies of one direction of one connection. That takes an app's code, and so ends in a later turn.</summary>
internal sealed class PropertyCrypto(SessionContext context, CryptoPolicy? policy)
{
    /// <summary>Once a key service is out of reach the connection will be made again, so no later document waits for it. Only the app's calls touch this.</summary>
    private ReplicationException? _outage;

    public bool Decrypts => policy?.Encryption is not null;

    /// <summary>All that the peer is told, since how a decryption fails is the app's own business.</summary>
    public static ReplicationException RefusalOf(ReplicationException error) =>
        ReplicationException.Http(Faults.IsPassing(error) ? 503 : 500, "The revision's encrypted properties could not be decrypted.");

    /// <summary>For the passive side. Only a new connection makes every kind of peer come back for a revision.</summary>
    public static void CloseIfPassing(ReplicationException error) =>
        _ = Faults.IsPassing(error) ? throw new ReplicationException(ErrorDomain.WebSocket, Faults.TransientClose, "The keys of encrypted properties are out of reach for now.", error) : 0;

    public bool MustEncrypt(DocumentRecord document) => policy is not null && Encryptables.AreIn(document.Tree.Body);

    /// <summary>Gives the document as it is to be sent.</summary>
    public void Encrypt(CollectionName collection, DocumentRecord document, Action<DocumentRecord> then, Action<ReplicationException> failed) => Run(
        () => policy!.Encryption is { } rules
            ? BodyCipher.Encrypt(rules, collection, document.Id, document.Tree.Body)
            : throw new ReplicationException(DatabaseError.Crypto, "The document has encryptable properties, which are never sent in clear. Set PropertyEncryption in the configuration."),
        document.Tree.Body,
        body => then(document with { Tree = document.Tree.WithBody(document.Tree.Current, body) }),
        failed);

    /// <summary>Gives the revision as it is to be stored.</summary>
    public void Decrypt(CollectionName collection, string id, Revision revision, Action<Revision> then, Action<ReplicationException> failed) =>
        Run(() => BodyCipher.Decrypt(policy!.Encryption!, collection, id, revision.Body), revision.Body, body => then(revision with { Body = body }), failed);

    private void Run(Func<DocumentBody> work, DocumentBody body, Action<DocumentBody> then, Action<ReplicationException> failed) => context.AppCalls.Add(
        () =>
        {
            try
            {
                return _outage is null ? work() : throw new ReplicationException(_outage.Domain, _outage.Code, $"It was put off after another document's fault. {_outage.Message}", _outage.InnerException);
            }
            catch (ReplicationException error) when (Faults.IsPassing(error))
            {
                _outage ??= error;
                throw;
            }
        },
        (result, thrown) =>
        {
            if (thrown is null)
            {
                then(result!);
            }
            else
            {
                failed(ReplicationException.From(thrown));
            }
        },
        body.Json.Length + Tuning.AnnouncedRowBytes);
}
