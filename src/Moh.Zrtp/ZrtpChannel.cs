using System.Buffers.Binary;
using System.Security.Cryptography;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.Zrtp;

/// <summary>
/// ZRTP for one stream (RFC 6189): packets and the time go in, and packets and keys come out through the host.
/// This is discovery, Ping and Error; <see cref="KeyExchange"/> and <see cref="RelayExchange"/> do the rest.
/// </summary>
public sealed class ZrtpChannel
{
    private readonly ZrtpOptions _options;
    private readonly IZrtpHost _host;
    private readonly ZrtpSession? _session;
    private readonly Retransmitter _retransmitter;
    private readonly HashChain _chain = new();
    private readonly Hello _hello;
    private KeyExchange? _exchange;
    private bool _started;
    private bool _acknowledged;
    private bool _failed;

    /// <param name="options">Who we are and what we offer.</param>
    /// <param name="host">Sends the packets and takes the keys.</param>
    /// <param name="ssrc">The SSRC of our RTP stream.</param>
    /// <param name="session">From a stream of the same call that is already secure, for Multistream mode.</param>
    public ZrtpChannel(ZrtpOptions options, IZrtpHost host, uint ssrc, ZrtpSession? session = null)
    {
        _options = options;
        _host = host;
        _session = session;
        _retransmitter = new Retransmitter(host, ssrc);
        _hello = Hello.Create(options.Zid, options.Algorithms, options.Passive, options.IsPbx, _chain[3], _chain[2]);
    }

    /// <summary>The value of our <c>a=zrtp-hash</c> (section 8.1).</summary>
    public string HelloHash => HashOf(_hello);

    /// <summary>The values of the peer's <c>a=zrtp-hash</c> lines. If there are any, a Hello that matches none is ignored.</summary>
    public IReadOnlyList<string> PeerHelloHashes { get; set; } = [];

    /// <summary>Whether the Hello that was taken is one that the peer's SDP vouches for. SDP can come after it.</summary>
    public bool PeerHelloMatches => _exchange is null || IsSignalled(_exchange.PeerHello);

    /// <summary>When <see cref="Tick"/> is next due.</summary>
    public TimeSpan? Deadline => _retransmitter.Deadline;

    /// <summary>Sends Hello. Without this the channel stays silent until the peer's Hello comes.</summary>
    public void Start(TimeSpan now)
    {
        if (_started || _failed)
            return;
        _started = true;
        _retransmitter.RepeatHello(_hello.Message, now, PeerHelloHashes.Count > 0);
    }

    public void Receive(ReadOnlySpan<byte> packet, TimeSpan now)
    {
        if (Packet.Unwrap(packet) is not var (message, ssrc))
            return;

        switch (message.Type)
        {
            case "Ping" when message.Body.Length == 12:
                var endpointHash = SHA256.HashData(_options.Zid)[..8];
                byte[] body = [.. Message.Ascii(Hello.OurVersion), .. endpointHash, .. message.Body[4..], .. Message.Word(ssrc)];
                _retransmitter.Send(Message.Of("PingACK", body));
                break;
            case "Error" when message.Body.Length == 4:
                _retransmitter.Send(Message.Of("ErrorACK"));
                PeerFailed((ZrtpError)BinaryPrimitives.ReadInt32BigEndian(message.Body));
                break;
            case "ErrorACK" when _failed:
                _retransmitter.Stop();
                break;
            case "Hello" when !_failed && Hello.Read(message) is { } hello && IsSignalled(hello):
                ReceiveHello(hello, now);
                break;
            case "HelloACK" when !_failed && _started && !_acknowledged && _exchange is not { HasBegun: true }:
                _acknowledged = true;
                _retransmitter.Await(now);
                Proceed(now);
                break;
            case SasRelay.Type or "RelayACK":
                _exchange?.Relays?.Receive(message, now);
                break;
            default:
                _exchange?.Receive(message, now);
                break;
        }
    }

    /// <summary>A packet has passed SRTP's check, which stands for a lost Conf2ACK (section 4.6).</summary>
    public void SrtpArrived() => _exchange?.Acknowledged();

    /// <summary>Sends a SASrelay. False if the stream is not secure.</summary>
    public bool Relay(SasRelay relay, TimeSpan now)
    {
        if (_exchange?.Relays is not { } relays)
            return false;
        relays.Send(relay, now);
        return true;
    }

    public void Tick(TimeSpan now)
    {
        if (_retransmitter.Tick(now) || _failed)
            return;

        // A peer that has said nothing yet may still start later.
        if (_exchange is null)
            _host.Failed(ZrtpError.NoPeer, byPeer: true);
        else if (_exchange.Relays is { } relays)
            relays.TimedOut(now);
        else
            Fail(ZrtpError.Timeout, now);
    }

    private static string HashOf(Hello hello) => $"{hello.Version} {Convert.ToHexStringLower(SHA256.HashData(hello.Message.Bytes))}";

    private bool IsSignalled(Hello hello) => PeerHelloHashes.Count == 0 || PeerHelloHashes.Contains(HashOf(hello), StringComparer.OrdinalIgnoreCase);

    private void ReceiveHello(Hello hello, TimeSpan now)
    {
        if (_exchange is not null)
        {
            if (hello.Message.Repeats(_exchange.PeerHello.Message))
                _retransmitter.Send(Message.Of("HelloACK"));
            return;
        }

        // Only three characters of the version count. A peer with a later one comes down to ours (section 4.1.1).
        var order = string.CompareOrdinal(hello.Version[..3], Hello.OurVersion[..3]);
        if (order > 0)
        {
            Start(now);
        }
        else if (order < 0 || hello.Zid.SequenceEqual(_options.Zid))
        {
            Fail(order < 0 ? ZrtpError.UnsupportedVersion : ZrtpError.EqualZids, now);
        }
        else
        {
            _started = true;
            _exchange = new KeyExchange(
                _options, _host, _retransmitter, _chain, _hello, hello, _session?.PeerZid.SequenceEqual(hello.Zid) == true ? _session : null, Fail);
            _retransmitter.Send(Message.Of("HelloACK"));
            if (_acknowledged)
                _retransmitter.Await(now);
            else
                _retransmitter.RepeatHello(_hello.Message, now, peerIsCapable: true);
            Proceed(now);
        }
    }

    private void Proceed(TimeSpan now)
    {
        if (_acknowledged && !_options.Passive)
            _exchange?.Initiate(now);
    }

    // Error has no MAC, so anyone could send it. It cannot undo a handshake that has succeeded.
    private void PeerFailed(ZrtpError error)
    {
        if (_failed || !_started || _exchange is { IsAgreed: true })
            return;
        _failed = true;
        _exchange?.Abandon();
        _retransmitter.Stop();
        _host.Failed(error == ZrtpError.NoPeer ? ZrtpError.Malformed : error, byPeer: true);
    }

    private void Fail(ZrtpError error, TimeSpan now)
    {
        _failed = true;
        _exchange?.Abandon();
        _retransmitter.Repeat(Message.Of("Error", Message.Word((uint)error)), now);
        _host.Failed(error, byPeer: false);
    }
}
