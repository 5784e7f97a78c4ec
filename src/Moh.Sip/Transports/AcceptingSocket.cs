using System.Net;
using System.Net.Sockets;

namespace Moh.Sip.Transports;

/// <summary>One TCP or TLS listener, which hands what it accepts to the connection table.</summary>
internal sealed class AcceptingSocket(Listener listener, Socket socket, ConnectionTable connections, TransportLog log) : IDisposable
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromMilliseconds(20);

    public async Task AcceptAsync(ISipReceiver receiver)
    {
        while (true)
        {
            Socket? accepted = null;
            try
            {
                accepted = await socket.AcceptAsync();
                var flow = new Flow(listener.Protocol, (IPEndPoint)accepted.LocalEndPoint!, (IPEndPoint)accepted.RemoteEndPoint!);
                if (connections.Adopt(flow, accepted, receiver))
                    accepted = null;
            }
            catch (Exception exception)
                when (exception is ObjectDisposedException or SocketException { SocketErrorCode: SocketError.OperationAborted })
            {
                return;
            }
            catch (SocketException exception)
                when (exception.SocketErrorCode is SocketError.ConnectionAborted or SocketError.ConnectionReset or SocketError.NotConnected)
            {
                // The peer left before it was accepted.
            }
            catch (Exception exception)
            {
                log.AcceptFailed(listener, exception.Message);
                if (exception is SocketException { SocketErrorCode: SocketError.TooManyOpenSockets })
                    connections.MakeRoom();
                await Task.Delay(RetryDelay);
            }
            finally
            {
                accepted?.Dispose();
            }
        }
    }

    public void Dispose() => socket.Dispose();
}
