using System.CommandLine;
using System.Text;
using Replication.Indexes;
using Replication.Querying;

namespace Replication.Cli;

internal sealed class IndexCommand
{
    private readonly Argument<string> _folder = Arguments.Database(mayBeShared: true);
    private readonly Argument<string?> _name = new("NAME") { Description = "The index's name. Without one, the indexes are listed as JSON lines.", Arity = ArgumentArity.ZeroOrOne };
    private readonly Argument<string?> _kind = new("KIND") { Description = "value, fts, array or vector.", Arity = ArgumentArity.ZeroOrOne };
    private readonly Argument<string[]> _expressions = new("EXPR") { Description = "SQL++ expressions. For an array index, the array's path and then properties of its items." };
    private readonly Option<string> _collection = Arguments.Text("--collection", "a.b", "The collection, if not the default one. It is created if need be.");
    private readonly Option<string> _where = Arguments.Text("--where", "EXPR", "Index only the documents that meet this condition.");
    private readonly Option<string> _language = Arguments.Text("--language", "L", "For fts: the language whose stemming and stop words apply, such as en.");
    private readonly Option<bool> _ignoreAccents = Arguments.Flag("--ignore-accents", "For fts: match letters with and without their accents.");
    private readonly Option<bool> _jsonForm = Arguments.Flag("--json-form", "EXPR and --where are in the JSON form of queries, as in [[\".name\"]].");
    private readonly Option<bool> _delete = Arguments.Flag("--delete", "Delete the index.");
    private readonly VectorArguments _vector = new();

    public static Command Create()
    {
        var parts = new IndexCommand();
        var command = new Command("index", "Create, replace, list or delete indexes.")
        {
            parts._folder, parts._name, parts._kind, parts._expressions, parts._collection, parts._where, parts._language, parts._ignoreAccents, parts._jsonForm, parts._delete,
        };
        parts._vector.AddTo(command);
        command.SetAction(parts.RunAsync);
        return command;
    }

    private static void List(Database database, CollectionName? only)
    {
        using var view = database.Read();
        foreach (var collection in view.Collections().Where(collection => collection.Name == (only ?? collection.Name)))
        {
            foreach (var index in view.CompleteIndexes(collection.Number))
            {
                Console.WriteLine(Encoding.UTF8.GetString(Describe(collection.Name, index).Span));
            }
        }
    }

    private static ReadOnlyMemory<byte> Describe(CollectionName collection, StoredIndex index) => JsonText.Write(writer =>
    {
        writer.WriteStartObject();
        writer.WriteString("collection", collection.ToString());
        writer.WriteString("name", index.Name);
        writer.WriteString("kind", index.Definition.Kind);
        writer.WriteStartArray("expressions");
        index.Definition.Expressions.ToList().ForEach(writer.WriteStringValue);
        writer.WriteEndArray();
        var configuration = IndexConfiguration.Of(index.Definition);
        var words = configuration as FullTextIndexConfiguration;
        foreach (var (key, text) in new[] { ("path", (configuration as ArrayIndexConfiguration)?.Path), ("where", index.Definition.Where), ("language", words?.Language) }.Where(each => each.Item2 is not null))
        {
            writer.WriteString(key, text);
        }

        foreach (var (key, _) in new[] { ("ignoreAccents", words?.IgnoreAccents), ("disableStemming", words?.DisableStemming) }.Where(each => each.Item2 == true))
        {
            writer.WriteBoolean(key, true);
        }

        if (configuration is MapIndexConfiguration map)
        {
            writer.WriteString("version", map.Version);
            writer.WriteBoolean("reduces", map.HasReduce);
        }

        if (words?.StopWords is { } stopWords)
        {
            writer.WriteStartArray("stopWords");
            stopWords.ToList().ForEach(writer.WriteStringValue);
            writer.WriteEndArray();
        }

        VectorArguments.Describe(writer, configuration as VectorIndexConfiguration);
        writer.WriteEndObject();
    });

    private static Collection Existing(Database database, CollectionName name) =>
        database.GetCollection(name) ?? throw new ReplicationException(DatabaseError.NotFound, $"There is no collection {name}.");

    private async Task<int> RunAsync(ParseResult call, CancellationToken stopping)
    {
        var (name, configuration) = (call.GetValue(_name), ReadConfiguration(call));
        var given = Arguments.ReadCollections(call.GetValue(_collection)) switch
        {
            null => default(CollectionName?),
            [var one] => one,
            _ => throw new WrongCallException("--collection takes one collection."),
        };
        await using var host = CommandHost.Create(willWrite: name is not null);
        var database = await host.OpenAsync(call.GetRequiredValue(_folder), create: configuration is not null, stopping);
        if (name is null)
        {
            List(database, given is { } only ? Existing(database, only).QualifiedName : null);
        }
        else if (configuration is null)
        {
            var collection = Existing(database, given ?? CollectionName.Default);
            Console.WriteLine(await collection.DeleteIndexAsync(name, stopping)
                ? $"deleted the index {Quoting.Quote(name)}"
                : throw new ReplicationException(DatabaseError.NotFound, $"{collection} has no index {Quoting.Quote(name)}."));
        }
        else
        {
            var collection = await database.CreateCollectionAsync(given ?? CollectionName.Default, stopping);
            var isBuilt = await ProgressBar.RunAsync(bar =>
            {
                bar.Read = () => (0, 0, "indexing");
                return collection.CreateIndexAsync(name, configuration, stopping);
            });
            Console.WriteLine(isBuilt ? $"built the index {Quoting.Quote(name)} over {Messages.Count(collection.Count, "document")}" : $"the index {Quoting.Quote(name)} is there already");
            if (configuration is VectorIndexConfiguration vectors)
            {
                await VectorArguments.ReportAsync(collection, name, vectors, stopping);
            }
        }

        return ExitCode.Done;
    }

    /// <summary>Null for a listing or a deletion. It is checked here, so that a wrong call creates nothing.</summary>
    private IndexConfiguration? ReadConfiguration(ParseResult call)
    {
        var (name, kind, expressions, where) = (call.GetValue(_name), call.GetValue(_kind), call.GetValue(_expressions) ?? [], call.GetValue(_where));
        if (expressions.Prepend(kind).Prepend(name).FirstOrDefault(token => token is ['-', '-', ..]) is { } option)
        {
            throw new WrongCallException(CallErrors.NoSuchOption(option));
        }

        var (language, ignoresAccents) = (call.GetValue(_language), call.GetValue(_ignoreAccents));
        if (kind != FullTextIndexer.Kind && (language is not null || ignoresAccents))
        {
            throw new WrongCallException("--language and --ignore-accents are only for creating an index of the kind fts.");
        }

        _vector.RefuseUnless(call, kind == VectorIndexer.Kind);
        var form = call.GetValue(_jsonForm) ? QueryLanguage.Json : QueryLanguage.SqlPlusPlus;
        if (kind is null && where is null && form != QueryLanguage.Json && name is not null == call.GetValue(_delete))
        {
            return null;
        }

        if (name is null || expressions.Length == 0 || call.GetValue(_delete))
        {
            throw new WrongCallException("Give NAME, KIND and EXPR to create an index, NAME and --delete to delete one, or none of these to list them.");
        }

        IndexConfiguration configuration = kind switch
        {
            "value" => new ValueIndexConfiguration(expressions) { QueryLanguage = form, Where = where },
            "fts" => new FullTextIndexConfiguration(expressions) { QueryLanguage = form, Where = where, Language = language, IgnoreAccents = ignoresAccents },
            "array" => new ArrayIndexConfiguration(expressions[0], expressions[1..]) { QueryLanguage = form, Where = where },
            "vector" => _vector.Read(call, expressions, form, where),
            _ => throw new WrongCallException($"There is no kind of index {Quoting.Quote(kind ?? "")}. KIND is {_kind.Description}"),
        };
        try
        {
            IndexConfiguration.Define(name, configuration);
            return configuration;
        }
        catch (ReplicationException error)
        {
            throw new WrongCallException(error.Message);
        }
    }
}
