namespace Replication.Gateway;

/// <summary>The routes for documents, which with <c>_changes</c> are also CouchDB's replication protocol.</summary>
internal static class DocumentRoutes
{
    public static Route[] All =>
    [
        new(Ports.Both, "POST", "{keyspace}", DocumentWrites.PostAsync),
        new(Ports.Both, "GET", "{keyspace}/{doc}", DocumentReads.GetAsync),
        new(Ports.Both, "PUT", "{keyspace}/{doc}", DocumentWrites.PutAsync),
        new(Ports.Both, "DELETE", "{keyspace}/{doc}", DocumentWrites.DeleteAsync),
        .. AttachmentRoutes.All,
        new(Ports.Both, "GET", "{keyspace}/_local/{id}", LocalDocuments.GetAsync),
        new(Ports.Both, "PUT", "{keyspace}/_local/{id}", LocalDocuments.PutAsync),
        new(Ports.Both, "DELETE", "{keyspace}/_local/{id}", LocalDocuments.DeleteAsync),
        new(Ports.Both, "POST", "{keyspace}/_bulk_docs", DocumentWrites.BulkAsync),
        new(Ports.Both, "POST", "{keyspace}/_bulk_get", DocumentReads.BulkGetAsync),
        new(Ports.Both, "POST", "{keyspace}/_revs_diff", RevisionDiff.AnswerAsync),
        new(Ports.Both, "GET POST", "{keyspace}/_all_docs", AllDocuments.ListAsync),
        .. ViewRoutes.All,
        new(Ports.Admin, "POST", "{keyspace}/_purge", DocumentAdministration.PurgeAsync),
        new(Ports.Admin, "GET", "{keyspace}/_raw/{doc}", RawDocument.GetAsync),
        new(Ports.Admin, "GET", "{keyspace}/_revtree/{doc}", DocumentAdministration.DrawTreeAsync),
        new(Ports.Admin, "GET", "{keyspace}/_dumpchannel/{channel}", DocumentAdministration.DumpChannelAsync),
    ];
}
