using System.Net;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using Replication.Protocol;

namespace Replication.Gateway.Tests.Feeds;

/// <summary>One row as a client takes it. With no body it ends the client's copy.</summary>
internal sealed record PulledRow(string Sequence, string Id, string Revision, bool HasBody);

/// <summary>A one-shot pull over BLIP that asks for every revision that is announced, those that it must not get included.</summary>
internal static class BlipPull
{
    public static async Task<List<PulledRow>> RunAsync(EndPoint server, string credentials, Dictionary<string, string> properties, CancellationToken deadline)
    {
        using var socket = new ClientWebSocket { Options = { Proxy = null } };
        socket.Options.AddSubProtocol("BLIP_3+CBMobile_3");
        socket.Options.SetRequestHeader("Authorization", $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(credentials))}");
        await socket.ConnectAsync(new Uri($"ws://{server}/db/_blipsync"), deadline);
        using var blip = new BlipConnection(compress: false);
        var request = properties.Aggregate(new OutgoingMessage().With("Profile"u8, "subChanges"), (message, pair) => message.With(Encoding.UTF8.GetBytes(pair.Key), pair.Value));
        blip.Ask(request, reply => reply.OrThrow("subscribe"));
        var (rows, bodies, answered, isCaughtUp, buffer) = (new List<JsonNode>(), new HashSet<string>(), 0, false, new byte[64 * 1024]);
        while (!isCaughtUp || answered < rows.Count)
        {
            using var batch = new FrameBatch();
            blip.Outbox.Fill(batch);
            for (var i = 0; i < batch.Count; i++)
            {
                await socket.SendAsync(batch[i], WebSocketMessageType.Binary, endOfMessage: true, deadline);
            }

            var length = 0;
            for (var isWhole = false; !isWhole;)
            {
                var part = await socket.ReceiveAsync(buffer.AsMemory(length), deadline);
                (length, isWhole) = (length + part.Count, part.EndOfMessage);
            }

            switch (blip.Receive(buffer.AsSpan(0, length)))
            {
                case { } changes when changes.Properties.Text("Profile"u8) == "changes":
                    var announced = JsonNode.Parse(changes.Body.Span)!.AsArray();
                    rows.AddRange(announced.OfType<JsonNode>());
                    isCaughtUp |= announced.Count == 0;
                    blip.Reply(changes, ChangeRow.Reply([.. announced.Select(_ => Array.Empty<string>())]));
                    break;
                case { } revision:
                    answered++;
                    _ = revision.Body.Length > 2 && !revision.Properties.Flag("deleted"u8) && bodies.Add(revision.Properties.Text("id"u8)!);
                    blip.Reply(revision);
                    break;
            }
        }

        Assert.All(rows, row => Assert.Equal((int)row[3]! == 0, bodies.Contains((string)row[1]!)));
        return rows.ConvertAll(row => new PulledRow(row[0]!.ToString(), (string)row[1]!, (string)row[2]!, (int)row[3]! == 0));
    }
}
