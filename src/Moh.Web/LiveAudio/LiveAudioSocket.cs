using System.Net.WebSockets;
using Moh.Calls.LiveAudio;
using Moh.Control.LiveAudio;

namespace Moh.Web.LiveAudio;

/// <summary>Sends one reader's messages over its WebSocket. It polls the reader, so the pacing threads never wait for it or wake it.</summary>
internal sealed class LiveAudioSocket(WebSocket socket, LiveAudioReader reader, TimeProvider time)
{
    /// <summary>A reader that takes nothing, or answers no ping, for this long is cut off. A tap holds a little more audio than this.</summary>
    public static readonly TimeSpan MaxLag = TimeSpan.FromSeconds(5);

    /// <summary>Long enough for a packet of each party to come, so that the first text message names them all.</summary>
    private static readonly TimeSpan FirstWait = TimeSpan.FromMilliseconds(150);
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(20);

    /// <summary>Ends when the socket has been closed or aborted.</summary>
    /// <param name="revoked">The reader's credential has been changed or removed.</param>
    /// <param name="stopping">The server is stopping.</param>
    public async Task RunAsync(CancellationToken revoked, CancellationToken stopping)
    {
        using var timeout = new CancellationTokenSource(Timeout.InfiniteTimeSpan, time);

        // The reader has nothing to say but to close. Its answers to pings are handled while this waits.
        var receiving = socket.ReceiveAsync(new byte[1], timeout.Token);
        try
        {
            await Task.Delay(FirstWait, time, CancellationToken.None);
            using var ticks = new PeriodicTimer(Interval, time);
            while (reader.End is null && !receiving.IsCompleted && !revoked.IsCancellationRequested && !stopping.IsCancellationRequested)
            {
                timeout.CancelAfter(MaxLag);
                foreach (var message in reader.Read())
                {
                    var type = message.IsText ? WebSocketMessageType.Text : WebSocketMessageType.Binary;
                    await socket.SendAsync(message.Bytes.AsMemory(), type, endOfMessage: true, timeout.Token);
                }

                timeout.CancelAfter(Timeout.InfiniteTimeSpan);
                await ticks.WaitForNextTickAsync(CancellationToken.None);
            }

            var (status, reason) = Explain(receiving.IsCompleted ? await receiving : null, revoked.IsCancellationRequested);
            timeout.CancelAfter(MaxLag);
            await socket.CloseAsync(status, reason, timeout.Token);
        }
        catch (Exception error) when (error is OperationCanceledException or WebSocketException or IOException or ObjectDisposedException)
        {
            socket.Abort();
        }

        await ((Task)receiving).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private (WebSocketCloseStatus Status, string Reason) Explain(WebSocketReceiveResult? received, bool isRevoked) => reader.End switch
    {
        _ when received is { MessageType: WebSocketMessageType.Close } => (WebSocketCloseStatus.NormalClosure, ""),
        _ when received is not null => (WebSocketCloseStatus.InvalidMessageType, "This socket takes no messages."),
        _ when isRevoked => (WebSocketCloseStatus.PolicyViolation, "The account or token has been changed or removed."),
        LiveAudioEnd.NotAllowed => (WebSocketCloseStatus.PolicyViolation, "The call has left your queues."),
        LiveAudioEnd.CallEnded => (WebSocketCloseStatus.NormalClosure, "The call has ended."),
        LiveAudioEnd.CallMoved => (WebSocketCloseStatus.EndpointUnavailable, "The call goes on in another process."),
        _ => (WebSocketCloseStatus.EndpointUnavailable, "The server is stopping."),
    };
}
