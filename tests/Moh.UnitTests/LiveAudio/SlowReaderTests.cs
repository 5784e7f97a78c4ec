using System.Net.WebSockets;
using Microsoft.Extensions.Time.Testing;
using Moh.Calls.LiveAudio;
using Moh.Control.LiveAudio;
using Moh.Web.LiveAudio;

namespace Moh.UnitTests.LiveAudio;

public sealed class SlowReaderTests
{
    [Fact]
    public async Task A_reader_that_takes_nothing_for_five_seconds_is_cut_off()
    {
        var (time, state) = (new FakeTimeProvider(), new LiveAudioState([]));
        using var socket = new BlockedSocket();
        var running = new LiveAudioSocket(socket, new LiveAudioReader(Guid.Empty, () => state), time)
            .RunAsync(CancellationToken.None, CancellationToken.None);
        time.Advance(TimeSpan.FromSeconds(1));
        var send = await socket.Sending.Task;

        time.Advance(LiveAudioSocket.MaxLag - TimeSpan.FromMilliseconds(1));
        Assert.False(send.IsCancellationRequested);
        time.Advance(TimeSpan.FromMilliseconds(1));
        await running;

        Assert.Equal(WebSocketState.Aborted, socket.State);
    }

    /// <summary>A socket whose buffers are full.</summary>
    private sealed class BlockedSocket : WebSocket
    {
        private bool isAborted;

        public TaskCompletionSource<CancellationToken> Sending { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public override WebSocketCloseStatus? CloseStatus => null;

        public override string? CloseStatusDescription => null;

        public override WebSocketState State => isAborted ? WebSocketState.Aborted : WebSocketState.Open;

        public override string? SubProtocol => null;

        public override void Abort() => isAborted = true;

        public override Task CloseAsync(WebSocketCloseStatus closeStatus, string? statusDescription, CancellationToken cancellationToken) =>
            throw new NotSupportedException();

        public override Task CloseOutputAsync(WebSocketCloseStatus closeStatus, string? statusDescription, CancellationToken cancellationToken) =>
            throw new NotSupportedException();

        public override Task<WebSocketReceiveResult> ReceiveAsync(ArraySegment<byte> buffer, CancellationToken cancellationToken) =>
            new TaskCompletionSource<WebSocketReceiveResult>().Task.WaitAsync(cancellationToken);

        public override Task SendAsync(
            ArraySegment<byte> buffer, WebSocketMessageType messageType, bool endOfMessage, CancellationToken cancellationToken)
        {
            Sending.TrySetResult(cancellationToken);
            return Task.Delay(Timeout.Infinite, cancellationToken);
        }

        public override void Dispose()
        {
        }
    }
}
