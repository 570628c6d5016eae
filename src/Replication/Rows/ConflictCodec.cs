using MessagePack;

namespace Replication.Rows;

/// <summary>The stored form of a <see cref="PendingConflict"/>, within its rejection's row.</summary>
internal static class ConflictCodec
{
    public static void Write(ref MessagePackWriter writer, PendingConflict? conflict)
    {
        if (conflict is not var (remote, before))
        {
            writer.WriteNil();
            return;
        }

        writer.WriteArrayHeader(4);
        DocumentRecordCodec.WriteNode(ref writer, new RevisionNode(remote.Id, -1, remote.Deleted, remote.Body) { Vector = remote.Vector });
        writer.WriteArray(remote.Ancestors, static (ref MessagePackWriter inner, RevisionId id) => inner.Write(id.Text));
        writer.Write(before?.Revision.Text);
        writer.Write(before?.Trusted == true);
    }

    public static PendingConflict? Read(ref MessagePackReader reader)
    {
        if (reader.TryReadNil())
        {
            return null;
        }

        reader.ReadArrayHeader();
        var (node, ancestors) = (DocumentRecordCodec.ReadNode(ref reader), reader.ReadArray(static (ref inner) => RevisionId.Parse(inner.ReadText())));
        var (marked, isTrusted) = (reader.ReadString(), reader.ReadBoolean());
        return new PendingConflict(
            new Revision(node.Id, ancestors, node.Deleted, node.Body ?? throw new MessagePackSerializationException("A conflicting revision has no body.")) { Vector = node.Vector },
            marked is null ? null : new RemoteMark(RevisionId.Parse(marked), isTrusted));
    }
}
