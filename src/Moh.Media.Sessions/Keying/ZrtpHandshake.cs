using Moh.Core;
using Moh.Zrtp;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.Media.Sessions.Keying;

/// <summary>Runs one <see cref="ZrtpChannel"/> on the signalling loop, and tells the endpoint's keying what comes of it.</summary>
internal sealed class ZrtpHandshake : IZrtpHost
{
    private readonly ZrtpKeying _keying;
    private readonly ZrtpService _service;
    private readonly ZrtpChannel _channel;
    private readonly LoopTimer _deadline;
    private Message? _peerHello;
    private volatile bool _closed;

    public ZrtpHandshake(ZrtpKeying keying, ZrtpService service, ZrtpOptions options, ZrtpSession? earlier)
    {
        _keying = keying;
        _service = service;
        _channel = new ZrtpChannel(options, this, keying.Stream.Ssrc, earlier);
        _deadline = service.Loop.NewTimer(() => Step(_channel.Tick));
    }

    public string HelloHash => _channel.HelloHash;

    public bool HasMetPeer => _peerHello is not null;

    /// <summary>The handshake has agreed keys.</summary>
    public bool IsSecure { get; private set; }

    bool IZrtpHost.OffersEnrolment => _keying.Enrol is not null;

    private TimeSpan Now => _service.Loop.Timers.Now;

    /// <summary>Takes the hashes in the peer's SDP. False if they do not fit the Hello that this has taken.</summary>
    public bool Vouch(IReadOnlyList<string> hashes)
    {
        _channel.PeerHelloHashes = hashes;
        return _channel.PeerHelloMatches;
    }

    public bool IsAnotherHello(byte[] packet) => HasMetPeer && HelloIn(packet)?.Repeats(_peerHello) == false;

    public void Start() => Step(_channel.Start);

    public void Receive(byte[] packet)
    {
        _peerHello ??= HelloIn(packet);
        Step(now => _channel.Receive(packet, now));
    }

    public void SrtpArrived() => Step(_ => _channel.SrtpArrived());

    public void Relay(SasRelay relay) => Step(now => _channel.Relay(relay, now));

    public void Close()
    {
        _closed = true;
        _deadline.Cancel();
    }

    void IZrtpHost.Send(byte[] packet) => _keying.Stream.SendZrtp(packet);

    bool IZrtpHost.Compute(Action work, Action<TimeSpan> done) => _service.Worker.TryRun(
        () =>
        {
            if (!_closed)
                work();
        },
        task => Step(now =>
        {
            task.GetAwaiter().GetResult();
            done(now);
        }));

    RetainedSecrets? IZrtpHost.Recall(byte[] zid) => _service.Setup.Cache.Recall(zid);

    byte[]? IZrtpHost.RecallPbxSecret(byte[] zid) => _service.Setup.Enrolments?.SecretOf(zid);

    void IZrtpHost.Expect(SrtpSecrets keys) => _keying.Expect(keys);

    void IZrtpHost.Secured(Agreement agreement)
    {
        IsSecure = true;
        _keying.Secured(agreement);
    }

    void IZrtpHost.Failed(ZrtpError error, bool byPeer) => _keying.Failed(error, byPeer);

    void IZrtpHost.Cleared() => _keying.Cleared();

    void IZrtpHost.RelayEnded(SasRelay relay, bool isAcknowledged) => _keying.RelayEnded(relay, isAcknowledged);

    void IZrtpHost.RelayReceived(SasRelay relay) => _keying.RelayReceived(relay);

    private static Message? HelloIn(byte[] packet) => Packet.Unwrap(packet) is ({ Type: "Hello" } hello, _) ? hello : null;

    private void Step(Action<TimeSpan> work)
    {
        if (_closed)
            return;
        _service.Loop.Faults.Assign(_keying.Owner);
        work(Now);
        if (!_closed && _channel.Deadline is { } due)
            _deadline.Set(due - Now);
        else
            _deadline.Cancel();
    }
}
