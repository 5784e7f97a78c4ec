using System.Collections.Concurrent;
using System.Net.WebSockets;
using System.Text.Json.Nodes;
using Moh.Testing;

namespace Moh.EndToEndTests.Rest;

/// <summary>Connects to a call's live audio. A refusal shows in <see cref="Status"/>.</summary>
internal sealed class LiveAudioClient : IDisposable
{
    private readonly ClientWebSocket socket = new() { Options = { CollectHttpResponseDetails = true, Proxy = null } };
    private readonly CancellationTokenSource timeout = new(TimeSpan.FromMinutes(2));
    private readonly BlockingCollection<(WebSocketMessageType Type, byte[] Bytes)> received = [];
    private readonly Task receiving = Task.CompletedTask;

    public LiveAudioClient(MohProcess moh, string id, params (string Name, string Value)[] headers)
    {
        foreach (var (name, value) in headers)
            socket.Options.SetRequestHeader(name, value);
        try
        {
            var url = new Uri($"ws{moh.HttpUrl[4..]}/api/v1/calls/{Uri.EscapeDataString(id)}/media");
            socket.ConnectAsync(url, timeout.Token).GetAwaiter().GetResult();
            receiving = ReceiveAllAsync();
        }
        catch (WebSocketException) when (socket.HttpStatusCode != 0)
        {
        }
    }

    public int Status => (int)socket.HttpStatusCode;

    /// <summary>Passes over binary messages.</summary>
    public JsonNode ReceiveText() =>
        JsonNode.Parse(received.GetConsumingEnumerable().First(message => message.Type == WebSocketMessageType.Text).Bytes)!;

    public void Send(byte[] message) => socket.SendAsync(message, WebSocketMessageType.Binary, true, timeout.Token).GetAwaiter().GetResult();

    public WebSocketCloseStatus? WaitForClose()
    {
        receiving.GetAwaiter().GetResult();
        return socket.CloseStatus;
    }

    public void Dispose()
    {
        socket.Dispose();
        receiving.GetAwaiter().GetResult();
        timeout.Dispose();
        received.Dispose();
    }

    // It reads all the time, since only a reading socket answers the server's pings.
    private async Task ReceiveAllAsync()
    {
        var buffer = new byte[4096];
        try
        {
            while (await socket.ReceiveAsync(buffer, timeout.Token).ConfigureAwait(false) is { CloseStatus: null } message)
                received.Add((message.MessageType, buffer[..message.Count]));
            await socket.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, "", timeout.Token).ConfigureAwait(false);
        }
        catch (Exception error) when (error is WebSocketException or OperationCanceledException or ObjectDisposedException)
        {
        }
        finally
        {
            received.CompleteAdding();
        }
    }
}
