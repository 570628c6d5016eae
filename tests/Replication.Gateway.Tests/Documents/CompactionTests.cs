using System.Net;
using System.Net.Http.Headers;
using System.Text;

namespace Replication.Gateway.Tests;

public sealed class CompactionTests : GatewayTest
{
    [Fact]
    public async Task Compacting_removes_the_attachments_that_no_document_has_and_spares_an_upload_in_progress()
    {
        await CreateAsync();
        await PutAsync("kept", """{"_attachments":{"a":{"data":"a2VwdA=="}}}""");
        await PutAsync("edited", """{"_attachments":{"a":{"data":"Z29uZQ=="}}}""");
        await PutAsync("edited", "{}");

        // The first of its two attachments is stored, and the document cannot be written until the second comes.
        var rest = new TaskCompletionSource();
        var upload = SendAsync(Reply.Administrator, "PUT /db/upload", adjust: request => request.Content = new Upload(rest.Task));
        await UntilAsync(() => Task.FromResult(Directory.GetFiles(Path.Combine(Served.Database.Path, "blobs")).Length == 3));
        await UntilAsync(async () => await CompactAsync() == 1);
        rest.SetResult();

        Assert.Equal(201, (await upload).Status);
        Assert.Equal(("kept", "one"), ((await AdminAsync("GET /db/kept/a")).Text, (await AdminAsync("GET /db/upload/one")).Text));
        await AdminAsync("POST /db/_purge", """{"upload":["*"]}""");
        await UntilAsync(async () => await CompactAsync() >= 0 && Directory.GetFiles(Path.Combine(Served.Database.Path, "blobs")).Length == 1);
        Assert.Equal(501, (await SendAsync(Reply.Administrator, "POST /db/_compact?type=attachment&dry_run=true")).Status);
        Assert.Equal(400, (await SendAsync(Reply.Administrator, "POST /db/_compact?type=attachment&action=stop")).Status);
    }

    /// <summary>A request lets go of its blobs a moment after its reply, so the tests compact until that has happened.</summary>
    private static async Task UntilAsync(Func<Task<bool>> condition)
    {
        using var deadline = new CancellationTokenSource(Deadline);
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(5));
        while (!await condition())
        {
            await timer.WaitForNextTickAsync(deadline.Token);
        }
    }

    private async Task<int> CompactAsync()
    {
        var status = (await AdminAsync("POST /db/_compact?type=attachment")).Json;
        await UntilAsync(async () => (string?)(status = (await AdminAsync("GET /db/_compact?type=attachment")).Json)["status"] != "running");
        Assert.Equal("completed", (string?)status["status"]);
        return (int)status["purged_attachments"]!;
    }

    private sealed class Upload : HttpContent
    {
        private readonly Task _rest;

        public Upload(Task rest) => (_rest, Headers.ContentType) = (rest, MediaTypeHeaderValue.Parse("multipart/related; boundary=b"));

        protected override async Task SerializeToStreamAsync(Stream stream, TransportContext? context)
        {
            const string Json = """{"_attachments":{"one":{"follows":true,"length":3},"two":{"follows":true,"length":3}}}""";
            await stream.WriteAsync(Encoding.UTF8.GetBytes($"--b\r\nContent-Type: application/json\r\n\r\n{Json}\r\n{Part("one")}{Part("two")}"));
            await stream.FlushAsync();
            await _rest;
            await stream.WriteAsync("--b--\r\n"u8.ToArray());

            static string Part(string name) => $"--b\r\nContent-Disposition: attachment; filename=\"{name}\"\r\n\r\n{name}\r\n";
        }

        protected override bool TryComputeLength(out long length)
        {
            length = 0;
            return false;
        }
    }
}
