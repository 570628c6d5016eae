using System.Text;
using Replication.Gateway;

namespace Replication.Service;

/// <summary>Changes parts of one document: all of them, or none.</summary>
internal sealed class MutateIn(DocumentRequest request, Spec[] specs, string store)
{
    private readonly Guid _mark = Guid.NewGuid();
    private readonly long?[] _counters = new long?[specs.Length];

    public static async Task RunAsync(DocumentRequest request)
    {
        var store = request.Http.Query("store") ?? "replace";
        if (store is not ("replace" or "upsert" or "insert") || (store == "insert" && request.Cas != 0))
        {
            throw DataException.Invalid("The parameter store is replace, upsert or insert, and insert takes no CAS.");
        }

        await new MutateIn(request, await Spec.ReadAsync(request, JsonEdits.Operations), store).CommitAsync();
    }

    private async Task CommitAsync()
    {
        // A counter's reply tells what the document held.
        _ = Array.Exists(specs, spec => spec.Operation == "counter") ? await DataTarget.OpenAsync(request.Http, Permission.ReadDocuments) : null;
        var document = await request.WriteAsync(Build, Array.Exists(specs, spec => spec.ExpandsMacros) ? _mark : null);
        await request.ReplyAsync(document, document.ClientCas, JsonText.Write(writer => writer.WriteObject(null, reply =>
            reply.WriteList("results", _counters, static (list, counter) => list.WriteObject(null, result =>
            {
                if (counter is { } value)
                {
                    result.WriteNumber("value", value);
                }
            })))));
    }

    /// <summary>The content comes first, since a macro may ask for its checksum.</summary>
    private DocumentContent Build(DocumentRecord? current)
    {
        var live = store == "insert" && current.Live() is not null
            ? throw new DataException(DataError.DocumentExists, $"There is a document {Quoting.Quote(request.Id)} already.")
            : current.Writable(request.Id, request.Cas, mustExist: store == "replace");
        var (ofContent, flags) = (Array.FindAll(specs, spec => !spec.IsXattr), live?.Flags ?? StoredDocument.JsonFlags);
        var json = live is not null ? live.AsJson() : ofContent is [{ Path: ['[', ..] } or { Path: "", Operation: not "replace" }, ..] ? "[]"u8.ToArray() : DocumentBody.Empty.Json;
        var isRemoved = false;
        foreach (var spec in ofContent)
        {
            (json, flags, isRemoved) = spec.Run<(ReadOnlyMemory<byte>?, uint, bool)>(() => spec switch
            {
                _ when isRemoved => throw DataException.Invalid("No change of the content can follow the document's removal."),
                { ExpandsMacros: true } => throw DataException.Invalid("Only an extended attribute can hold a macro."),
                { Path: "", Operation: "remove" } => live is null ? throw StoredDocument.NotFound(request.Id) : (default(ReadOnlyMemory<byte>), 0u, true),
                { Path: "", Operation: "replace", Values: [var whole] } => (whole, StoredDocument.JsonFlags, false),
                _ => (Edit(json ?? throw Lookup.NotJson(), spec, live is null), flags, false),
            });
        }

        var content = ofContent.Length == 0 && live is not null ? live.Bytes() : json.GetValueOrDefault();
        var xattrs = specs.Where(spec => spec.IsXattr).Aggregate(current.KeptXattrs() is { IsEmpty: false } kept ? kept : DocumentBody.Empty.Json, (before, spec) => spec.Run(() =>
            spec.XattrName is ['$', ..] name ? throw Virtual(name) : Edit(before, spec.ExpandsMacros ? Expand(spec, content) : spec, live is null)));
        return isRemoved
            ? new DocumentContent(null, new DocumentExtras(0, xattrs, null), null)
            : StoredDocument.ContentOf(content, flags, xattrs, request.ExpiryAfter(live, keepsByDefault: true), mayBeBroken: ofContent.Length == 0);
    }

    private static DataException Virtual(string name) => name is "$document" or "$XTOC"
        ? new DataException(DataError.XattrCannotModifyVirtualAttribute, $"{name} can only be read.")
        : new DataException(DataError.XattrUnknownVirtualAttribute, "A name that starts with $ is that of a virtual attribute, and there is none of this name.");

    private ReadOnlyMemory<byte> Edit(ReadOnlyMemory<byte> json, Spec spec, bool isNew)
    {
        (var after, _counters[spec.Index]) = JsonEdits.Apply(json, spec with { CreatesPath = spec.CreatesPath || isNew }, spec.Steps());
        return after;
    }

    private Spec Expand(Spec spec, ReadOnlyMemory<byte> content) => spec with
    {
        Values = Array.ConvertAll(spec.Values, ReadOnlyMemory<byte> (value) => Encoding.UTF8.GetBytes((value.Span[0] == '"' ? JsonText.Unescape(value.Span[1..^1]) : null) switch
        {
            "${Mutation.CAS}" => XattrMacros.CasOf(_mark),
            "${Mutation.seqno}" => XattrMacros.SequenceOf(_mark),
            "${Mutation.value_crc32c}" => Lookup.ChecksumOf(content.Span),
            _ => throw new DataException(DataError.XattrUnknownMacro, "The macros are ${Mutation.CAS}, ${Mutation.seqno} and ${Mutation.value_crc32c}."),
        })),
    };
}
