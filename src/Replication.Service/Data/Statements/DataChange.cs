using System.Text;
using Replication.Gateway;
using Replication.Querying;

namespace Replication.Service;

/// <summary>
/// One run of <c>INSERT</c>, <c>UPSERT</c>, <c>UPDATE</c> or <c>DELETE</c>. It first finds all that it will write, so it never meets its
/// own writes, and makes them all before it gives a row, so a reader that leaves does not cut it short. Each document's write is atomic.
/// </summary>
internal sealed class DataChange(GatewayRequest request, StatementRequest statement, DataTarget target, Database? source)
{
    private const int Batch = 256;

    private long _heldBytes;

    private CancellationToken Cancellation => request.Context.RequestAborted;

    public static async Task<(IAsyncEnumerable<byte[]> Rows, int Mutations)> RunAsync(GatewayRequest request, StatementRequest statement, ChangeCommand command)
    {
        Permission[] needed = command switch
        {
            InsertCommand insert => insert.IsUpsert ? [Permission.Insert, Permission.Update] : [Permission.Insert],
            _ => [command is UpdateCommand { Assignments.Count: > 0 } ? Permission.Update : Permission.Delete],
        };
        var source = await statement.OpenAsync(request, command.Reads, Permission.Select);
        _ = command is UpdateCommand ? await statement.OpenAsync(request, [command.Target.Collection], needed[0]) : null;
        var target = await DataTarget.OpenAsync(request, statement.NameOf(command.Target.Collection), [.. needed, .. command.Returning.Count > 0 ? [Permission.Select] : Array.Empty<Permission>()]);
        if (command is UpdateCommand && source is not null && source.Name != target.Bucket.Name)
        {
            throw new DataException(DataError.FeatureNotAvailable, "A subquery must read the bucket that the statement changes.");
        }

        return await new DataChange(request, statement, target, source?.Database).RunAsync(command);
    }

    private static DataException Failure(string reason) => new(DataError.DmlFailure, reason);

    private static byte[] JsonOf(Value value) => Encoding.UTF8.GetBytes(value.ToString());

    private static long ExpiryOf(Value seconds) => !seconds.IsValued ? 0
        : (seconds.IsNumber ? Gateway.Expiry.FromSeconds(seconds.Real, DateTimeOffset.UtcNow) : null) ?? throw Failure("An expiration is seconds from now, up to 30 days, or a Unix time.");

    /// <summary>A record that stands for a row of a query, for expressions to be worked out over.</summary>
    private static DocumentRecord Holding(string id, byte[] json) => json[0] == '{'
        ? new DocumentRecord(id, 1, 1, RevisionTree.Edit(null, new DocumentBody(json, []), deleted: false), 0, 0)
        : throw Failure("KEY, VALUE and RETURNING can be worked out only over an object.");

    private async Task<(IAsyncEnumerable<byte[]> Rows, int Mutations)> RunAsync(ChangeCommand command)
    {
        var returning = command.Returning.Count == 0 ? null : Over(command.Target, command.Returning);
        var changes = command is InsertCommand insert ? await PlanAsync(insert, returning is not null) : await PlanAsync((UpdateCommand)command);
        var (rows, made, doubtful) = (new List<byte[]>(), 0, 0);

        // What is wrong with RETURNING shows before anything is written.
        _ = returning?.RunOver(Holding("_", [.. "{}"u8]), statement.Parameters);
        try
        {
            foreach (var batch in changes.Chunk(Batch))
            {
                Cancellation.ThrowIfCancellationRequested();
                request.Interrupted.ThrowIfCancellationRequested();
                await Task.Run(() => DataWrite.CommitAsync(request, target, Array.ConvertAll(batch, change => change.Write)));
                made += batch.Count(change => change.Write.Written is not null);
                doubtful += batch.Count(change => change.Write.Failure?.Code == DataError.DurabilityAmbiguous);
                if (Array.Find(batch, change => change.Write.Failure is not null) is { Write: { Failure: { } failure } failed })
                {
                    throw Failure($"At {Quoting.Quote(failed.Id)}: {failure.Message}");
                }

                rows.AddRange(returning is null ? [] : batch.Where(change => change.Write.Written is not null)
                    .Select(change => Held(returning.RunOver(change.Before() ?? change.Write.Written, statement.Parameters)!)));
            }
        }
        catch (Exception error)
        {
            throw Failure($"The statement stopped after it had written {made} documents{(doubtful > 0 ? $", and perhaps {doubtful} more" : "")}. {DataException.Of(request, error).Message}");
        }

        return (rows.ToAsyncEnumerable(), made);
    }

    private ServerQuery Over(CollectionTerm? source, Seq<ResultTerm> results, Expr? where = null) => results.Any(result => result.Expr.Has(node => node is SubqueryExpr or IndexCallExpr))
        ? throw new DataException(DataError.FeatureNotAvailable, "A subquery or a full-text function can be in a statement's WHERE or SELECT, but not in its VALUES, SET or RETURNING.")
        : new(new SelectStatement(results) { From = source is null ? [] : [source], Where = where }, _ => target.Keyspace.Name);

    private byte[] Held(byte[] row) => (_heldBytes += row.Length + 200) <= Limits.StatementBytes
        ? row
        : throw Failure($"The statement's rows take more than {Limits.StatementBytes} bytes. Run it in parts, with LIMIT.");

    private async Task<IEnumerable<Change>> PlanAsync(InsertCommand insert, bool mustBeObjects)
    {
        var (over, made) = (insert.Source is null ? null : insert.Target with { Alias = "\0row" }, new List<byte[]>());
        foreach (var row in insert.Rows)
        {
            var query = Over(over, [new(row.Key, "\u0001k"), new(row.Value, "\u0001v"), new(row.Options, "\u0001o")]);
            var inputs = insert.Source is null ? AsyncEnumerable.Repeat<DocumentRecord?>(null, 1)
                : new ServerQuery(insert.Source, statement.CollectionOf).RunAsync(source, statement.Parameters, Cancellation).Select(DocumentRecord? (json) => Holding("_", json));
            await foreach (var input in inputs)
            {
                made.Add(Held(query.RunOver(input, statement.Parameters) ?? throw Failure("KEY and VALUE gave no row.")));
            }
        }

        return made.Select(row => Value.OfJson(row)).Select(row => Insert(row.Member("\u0001k"u8), row.Member("\u0001v"u8), row.Member("\u0001o"u8))).ToList();

        Change Insert(Value key, Value value, Value options)
        {
            if (!key.IsString || value.IsMissing || (mustBeObjects && value.Kind != ValueKind.Object))
            {
                throw Failure($"A key must be a string, and have a value, which for RETURNING must be an object. Nothing was written. The key is {Quoting.Plain(key.IsMissing ? "MISSING" : key.ToString())}.");
            }

            var given = options.IsMissing || (options.Kind == ValueKind.Object && options.Members().TrueForAll(member => member.Name.Text == "expiration"))
                ? options.Member("expiration"u8)
                : throw Failure("OPTIONS must be an object with only \"expiration\".");
            var expiry = ExpiryOf(given);
            return new Change(new DataWrite(key.Text, current =>
            {
                var live = !insert.IsUpsert && current.Live() is not null ? throw Failure("There is a document with that key already.") : current.Writable(key.Text, 0, mustExist: false);
                return StoredDocument.ContentOf(JsonOf(value), StoredDocument.JsonFlags, current.KeptXattrs(), statement.KeepsExpiry && given.IsMissing ? live?.Expiry : expiry);
            }), () => null);
        }
    }

    /// <summary>The condition and the new values are worked out again from each document as it is written, so no other writer's change is lost.</summary>
    private async Task<IEnumerable<Change>> PlanAsync(UpdateCommand update)
    {
        var conditions = (update.Where is OperatorExpr { Operator: Operator.And } all ? all.Operands : update.Where is null ? [] : [update.Where])
            .Where(condition => !condition.Has(node => node is SubqueryExpr or IndexCallExpr));
        var columns = update.Assignments.SelectMany(each => (Expr[])[new ArrayExpr(each.Steps), each.Value]).Select((expr, index) => new ResultTerm(expr, $"\u0001{index}"));
        var recheck = Over(update.Target, [new(Exprs.True, "\u0001"), .. columns], conditions.Aggregate(default(Expr), (before, next) => Exprs.Chain(Operator.And, before, next)));
        _ = recheck.RunOver(Holding("_", [.. "{}"u8]), statement.Parameters);
        var finding = new SelectStatement([new(new MemberExpr(new MetaExpr(update.Target.Alias), "id"), ServerCommand.RawColumn)]) { From = [update.Target], Where = update.Where, Limit = update.Limit };
        var ids = await new ServerQuery(finding, statement.CollectionOf).RunAsync(target.Bucket.Database, statement.Parameters, Cancellation).Select(id => Value.OfJson(Held(id)).Text).ToListAsync();
        return ids.Distinct().Select(id =>
        {
            DocumentRecord? removed = null;
            return new Change(new DataWrite(id, current =>
            {
                if (current.Live() is not { Binary: null } || recheck.RunOver(current, statement.Parameters) is not { } row)
                {
                    return null;
                }

                var live = current.Writable(id, 0, mustExist: true)!;
                removed = update.Assignments.Count == 0 ? live : null;
                return removed is null ? Assign(live, Value.OfJson(row), update.Assignments.Count) : new DocumentContent(null, live.Extras, null);
            }), () => removed);
        });
    }

    private DocumentContent Assign(DocumentRecord document, Value row, int count)
    {
        var (json, expiry) = (document.Tree.Body.Json, statement.KeepsExpiry ? document.Expiry : null);
        for (var i = 0; i < count; i++)
        {
            var (steps, value) = (new List<PathStep>(), row.Member(Encoding.UTF8.GetBytes($"\u0001{(2 * i) + 1}")));
            foreach (var step in row.Member(Encoding.UTF8.GetBytes($"\u0001{2 * i}")).Items)
            {
                steps.Add(step.IsString ? new PathStep(step.Text)
                    : step.Kind == ValueKind.Integer ? new PathStep(null, int.CreateSaturating(step.Integer))
                    : throw Failure("An index in a path must be an integer or a string."));
            }

            var place = steps.Count == 0 ? default : JsonPlace.Find(json, [.. steps]);
            expiry = steps.Count == 0 ? ExpiryOf(value) : expiry;
            json = steps.Count == 0 ? json : !value.IsMissing ? place.Set(JsonOf(value), createsParents: true) : place.IsFound ? JsonEdits.Remove(place, [.. steps]) : json;
        }

        return StoredDocument.ContentOf(json, document.Flags, document.Xattrs, expiry);
    }

    /// <summary>A write, and for a deletion the document that it ended.</summary>
    private sealed record Change(DataWrite Write, Func<DocumentRecord?> Before);
}
