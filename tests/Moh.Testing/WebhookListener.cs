using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Xunit;

namespace Moh.Testing;

/// <summary>An HTTP server on loopback that keeps each request until the test answers it.</summary>
internal sealed class WebhookListener : IDisposable
{
    public const string Secret = "a-secret-for-the-tests";

    private readonly PortBlock ports = new();
    private readonly HttpListener listener = new();
    private readonly ConcurrentQueue<HttpListenerContext> requests = [];

    public WebhookListener()
    {
        listener.Prefixes.Add($"{Url}/");
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (listener.IsListening)
                requests.Enqueue(await listener.GetContextAsync());
        });
    }

    public string Url => $"http://127.0.0.1:{ports.First}";

    public int Pending => requests.Count;

    /// <summary>Takes the next request and checks its signature. A null status leaves it unanswered.</summary>
    public (string Path, JsonNode Body) Take(int? status = 204)
    {
        HttpListenerContext? context = null;
        Wait.Until(() => requests.TryDequeue(out context), "a webhook");
        var request = context!.Request;
        using var reader = new StreamReader(request.InputStream);
        var text = reader.ReadToEnd();
        var (path, body) = (request.RawUrl!, JsonNode.Parse(text)!);
        var signature = HMACSHA256.HashData(Encoding.UTF8.GetBytes(Secret), Encoding.UTF8.GetBytes($"{request.Headers["X-Moh-Timestamp"]}.{text}"));
        Assert.Equal($"sha256={Convert.ToHexStringLower(signature)}", request.Headers["X-Moh-Signature"]);
        Assert.Equal(("POST", "application/json", (string?)body["id"]), (request.HttpMethod, request.ContentType, request.Headers["X-Moh-Delivery"]));
        if (status is not null)
        {
            (context.Response.StatusCode, context.Response.RedirectLocation) = (status.Value, $"{Url}/moved");
            context.Response.Close();
        }

        return (path, body);
    }

    public void Dispose()
    {
        listener.Close();
        ports.Dispose();
    }
}
