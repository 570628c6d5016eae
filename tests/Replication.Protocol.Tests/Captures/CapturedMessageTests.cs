using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Replication.Protocol.Tests;

public sealed class CapturedMessageTests
{
    [NeedsFact(Needs.Captures)]
    public void Every_list_of_changes_and_its_answer_are_read()
    {
        Assert.All(Capture.Messages("changes"), frame => Assert.Equal(
            frame.Rows.Select(row => new ChangeRow(row[0].GetRawText(), row[1].GetString()!, Id(row[2].GetString()!).Text)),
            ChangeRow.Read(frame.Message!).Select(row => new ChangeRow(row.Sequence, row.Id, row.Revision))));
        Assert.All(Capture.Messages("changes", replies: true), frame => Assert.Equal(
            frame.Rows.Select(entry => entry.ValueKind == JsonValueKind.Array ? entry.GetRawText() : "null"),
            ChangeRow.ReadReply(frame.Message!).Select(held => JsonSerializer.Serialize(held))));
    }

    [NeedsFact(Needs.Captures)]
    public void Every_proposal_and_its_answer_are_read()
    {
        Assert.All(Capture.Messages("proposeChanges"), frame => Assert.Equal(
            frame.Rows.Select(row => new Proposal(row[0].GetString()!, Id(row[1].GetString()!).Text, row.GetArrayLength() > 2 ? row[2].GetString()! : "")),
            Proposal.Read(frame.Message!)));
        Assert.All(Capture.Messages("proposeChanges", replies: true), frame => Assert.Equal(
            frame.Rows.Select(entry => entry.ValueKind == JsonValueKind.Object ? new Proposal.Answer(409, entry.GetProperty("rev").GetString()) : new(entry.GetInt32(), null)),
            Proposal.ReadReply(frame.Message!)));
    }

    [NeedsFact(Needs.Captures)]
    public void Every_revision_is_read_with_its_history_body_and_blobs_and_every_delta_is_declined() => Assert.All(Capture.Messages("rev"), frame =>
    {
        if (frame.Property("deltaSrc") is not null)
        {
            Fails.WithStatus(422, "Send the whole revision", () => RevisionMessage.Read(frame.Message!, metadata: null));
            return;
        }

        var (id, revision) = RevisionMessage.Read(frame.Message!, metadata: null);

        Assert.Equal((frame.Property("id"), frame.Property("rev")), (id, revision.Id.Text));
        Assert.Equal(frame.Property("history") ?? "", string.Join(',', revision.Ancestors));
        Assert.Equal(frame.Property("deleted") is not null, revision.Deleted);
        Assert.Equal(WithoutAttachments(frame.Body), WithoutAttachments(revision.Body.Json.Text()));
        Assert.Equal(Regex.Matches(frame.Body, "sha1-[^\"]{28}").Select(match => match.Value).ToHashSet(), revision.Body.Blobs.Select(blob => blob.Digest.Text).ToHashSet());
    });

    /// <summary>Couchbase Lite hashes a body with its keys sorted, and we hash it as it was given.</summary>
    [NeedsFact(Needs.Captures)]
    public void We_give_an_edit_with_sorted_keys_the_id_that_Couchbase_Lite_gave_it()
    {
        var pushed = Capture.Messages("rev").Where(frame => frame.IsFromClient && !frame.Place.StartsWith("gw-", StringComparison.Ordinal) && frame.Property("deltaSrc") is null).ToList();

        Assert.NotEmpty(pushed);
        Assert.All(pushed, frame =>
        {
            var (_, revision) = RevisionMessage.Read(frame.Message!, metadata: null);
            Assert.Equal(revision.Id, Revision.ChildOf(revision.Ancestors, Body(Sorted(JsonElement.Parse(revision.Body.Json.Span))), revision.Deleted).Id);
        });
    }

    [NeedsFact(Needs.Captures)]
    public void We_mirror_blobs_for_a_gateway_as_Couchbase_Lite_does()
    {
        var mirrored = Capture.Messages("rev").Where(frame => frame.IsFromClient && frame.Body.Contains("\"blob_/", StringComparison.Ordinal)).ToList();

        Assert.NotEmpty(mirrored);
        Assert.All(mirrored, frame =>
        {
            var (_, revision) = RevisionMessage.Read(frame.Message!, metadata: null);
            var (theirs, ours) = (JsonNode.Parse(frame.Body)!, JsonNode.Parse(Attachments.WithMirrors(revision.Body, revision.Id.Generation, new FiveByteBlobs()).Span));
            foreach (var (_, stub) in theirs["_attachments"]!.AsObject())
            {
                stub!["length"] = 5;
            }

            Assert.True(JsonNode.DeepEquals(theirs, ours), ours!.ToJsonString());
        });
    }

    [NeedsFact(Needs.Captures)]
    public void Every_checkpoint_gives_its_token_and_is_not_mistaken_for_one_of_ours()
    {
        Assert.All(Capture.Messages("getCheckpoint", replies: true), frame =>
            Assert.Equal(new RemoteCheckpoint(frame.Property("rev"), null), RemoteCheckpoint.FromReply(frame.Message!)));
        Assert.All(Capture.Messages("getCollections", replies: true), frame => Assert.Equal(
            frame.Rows.Select(entry => entry.ValueKind == JsonValueKind.Null ? (RemoteCheckpoint?)null : new(TokenIn(entry.GetRawText()), null)),
            MessageJson.ReadList(frame.Message!, "the collections", RemoteCheckpoint.FromEntry)));
    }

    private static string Sorted(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object =>
            $"{{{string.Join(',', value.EnumerateObject().OrderBy(member => member.Name, StringComparer.Ordinal).Select(member => $"\"{member.Name}\":{Sorted(member.Value)}"))}}}",
        JsonValueKind.Array => $"[{string.Join(',', value.EnumerateArray().Select(Sorted))}]",
        _ => value.GetRawText(),
    };

    private static string? TokenIn(string entry) => Regex.Match(entry, "\"_?rev\":\"([^\"]+)\"") is { Success: true } match ? match.Groups[1].Value : null;

    private static string WithoutAttachments(string json)
    {
        var body = JsonNode.Parse(json)!.AsObject();
        body.Remove("_attachments");
        return body.ToJsonString();
    }
}
