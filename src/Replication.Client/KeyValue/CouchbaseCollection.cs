namespace Replication.Client;

internal sealed class CouchbaseCollection(Scope scope, string name) : ICouchbaseCollection, IBinaryCollection
{
    private readonly DocumentCalls _calls = new(scope.Dispatcher, $"{scope.Path}/collections/{Addresses.Segment(name, "collection's name")}");

    public string Name => name;

    public IScope Scope => scope;

    public IBinaryCollection Binary => this;

    public ICollectionQueryIndexManager QueryIndexes => new CollectionQueryIndexManager(new QueryIndexManager(scope.Dispatcher, scope.Name, name), BucketName);

    private Codecs Codecs => scope.Dispatcher.Codecs;

    private string BucketName => scope.Bucket.Name;

    public async Task<IGetResult> GetAsync(string id, GetOptions? options = null)
    {
        var reply = await _calls.ReadAsync("get", id, null, options, [.. (options?.Paths ?? []).Select(path => $"project={Addresses.Segment(path, "path")}")]).ConfigureAwait(false);
        return ResultOf(reply, options, options?.WantsExpiry == true);
    }

    public async Task<IExistsResult> ExistsAsync(string id, ExistsOptions? options = null)
    {
        var reply = await _calls.ReadAsync("exists", id, "exists", options).ConfigureAwait(false);
        return reply.Json.GetBoolean() ? new ExistsResult(true, reply.Cas) : new ExistsResult(false, 0);
    }

    public Task<IMutationResult> InsertAsync<T>(string id, T content, InsertOptions? options = null) => StoreAsync(new("insert", id, Method: HttpMethod.Post), OpCode.Add, content, options);

    public Task<IMutationResult> UpsertAsync<T>(string id, T content, UpsertOptions? options = null) => StoreAsync(new("upsert", id, Method: HttpMethod.Put), OpCode.Set, content, options);

    public Task<IMutationResult> ReplaceAsync<T>(string id, T content, ReplaceOptions? options = null) => StoreAsync(new("replace", id, Method: HttpMethod.Put), OpCode.Replace, content, options);

    public Task RemoveAsync(string id, RemoveOptions? options = null) => WriteAsync(new("remove", id, Method: HttpMethod.Delete), options);

    public async Task<IMutationResult> TouchWithCasAsync(string id, TimeSpan expiry, TouchOptions? options = null) =>
        new MutationResult(BucketName, await _calls.PostAsync("touch", id, options, DocumentCalls.ExpiryOf(expiry)).ConfigureAwait(false));

    public async Task<IGetResult> GetAndTouchAsync(string id, TimeSpan expiry, GetAndTouchOptions? options = null) =>
        ResultOf(await _calls.PostAsync("touch", id, options, $"{DocumentCalls.ExpiryOf(expiry)}&content=true").ConfigureAwait(false), options, wantsExpiry: true);

    public async Task<IGetResult> GetAndLockAsync(string id, TimeSpan expiry, GetAndLockOptions? options = null) =>
        ResultOf(await _calls.PostAsync("lock", id, options, $"seconds={DocumentCalls.Seconds(expiry.TotalSeconds)}").ConfigureAwait(false), options);

    public async Task UnlockAsync(string id, ulong cas, UnlockOptions? options = null) => await _calls.PostAsync("unlock", id, options, null, DocumentCalls.Tag(cas)).ConfigureAwait(false);

    public Task<IGetReplicaResult> GetAnyReplicaAsync(string id, GetAnyReplicaOptions? options = null) => GetCopyAsync(id, options);

    public IEnumerable<Task<IGetReplicaResult>> GetAllReplicasAsync(string id, GetAllReplicasOptions? options = null) => [GetCopyAsync(id, options)];

    public async Task<ILookupInResult> LookupInAsync(string id, IEnumerable<LookupInSpec> specs, LookupInOptions? options = null)
    {
        OperationSpec[] all = [.. specs];
        var serializer = Codecs.Serializer(options?.SerializerValue ?? options?.TranscoderValue?.Serializer);
        var reply = await _calls.PostAsync("lookup", id, options, options?.ReadsDeleted == true ? "access_deleted=true" : null, body: OperationSpec.Write(all, serializer)).ConfigureAwait(false);
        return new SpecResults(BucketName, reply, all, serializer, options?.TranscoderValue is { } own ? Codecs.Transcoder(own) : null);
    }

    public async Task<IMutateInResult> MutateInAsync(string id, IEnumerable<MutateInSpec> specs, MutateInOptions? options = null)
    {
        OperationSpec[] all = [.. specs];
        var serializer = Codecs.Serializer(options?.SerializerValue ?? options?.TranscoderValue?.Serializer);
        var store = $"store={(options?.Semantics ?? StoreSemantics.Replace).ToString().ToLowerInvariant()}";
        return new SpecResults(BucketName, await _calls.WriteAsync(new("mutate", id, OperationSpec.Write(all, serializer)), options, store).ConfigureAwait(false), all, serializer, null);
    }

    public Task<IMutationResult> AppendAsync(string id, byte[] value, AppendOptions? options = null) => WriteAsync(new("append", id, value), options);

    public Task<IMutationResult> PrependAsync(string id, byte[] value, PrependOptions? options = null) => WriteAsync(new("prepend", id, value), options);

    public Task<ICounterResult> IncrementAsync(string id, IncrementOptions? options = null) => CountAsync("increment", id, options ?? new());

    public Task<ICounterResult> DecrementAsync(string id, DecrementOptions? options = null) => CountAsync("decrement", id, options ?? new());

    private GetResult ResultOf<TOptions>(Reply reply, ReadOptions<TOptions>? options, bool wantsExpiry = false)
        where TOptions : ReadOptions<TOptions> => new(reply, Codecs.Transcoder(options?.TranscoderValue), wantsExpiry);

    private async Task<IGetReplicaResult> GetCopyAsync<TOptions>(string id, ReadOptions<TOptions>? options)
        where TOptions : ReadOptions<TOptions>
    {
        try
        {
            return ResultOf(await _calls.ReadAsync("get_replica", id, null, options).ConfigureAwait(false), options);
        }
        catch (DocumentNotFoundException error)
        {
            throw new DocumentUnretrievableException(error.Message, error);
        }
    }

    private async Task<IMutationResult> StoreAsync<T, TOptions>(DocumentWrite write, OpCode opcode, T content, WriteOptions<TOptions>? options)
        where TOptions : WriteOptions<TOptions>
    {
        var (bytes, flags) = Codecs.Transcoder(options?.TranscoderValue).Encode(content, opcode);
        return await WriteAsync(write with { Body = bytes }, options, DocumentCalls.Parameter("flags", flags.Bits)).ConfigureAwait(false);
    }

    private async Task<IMutationResult> WriteAsync<TOptions>(DocumentWrite write, WriteOptions<TOptions>? options, string? query = null)
        where TOptions : WriteOptions<TOptions> => new MutationResult(BucketName, await _calls.WriteAsync(write, options, query).ConfigureAwait(false));

    private async Task<ICounterResult> CountAsync<TOptions>(string action, string id, CounterOptions<TOptions> options)
        where TOptions : CounterOptions<TOptions>
    {
        var initial = options.InitialValue is { } value ? DocumentCalls.Parameter("initial", value) : null;
        return new CounterResult(BucketName, await _calls.WriteAsync(new(action, id), options, DocumentCalls.Parameter("delta", options.DeltaValue), initial).ConfigureAwait(false));
    }
}
