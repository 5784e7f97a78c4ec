using System.Net;
using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using Moh.Core.CallRecords;
using Moh.Media.Pacing;
using Moh.Media.Recording;
using Moh.Media.Srtp;
using Moh.Media.Transport;
using Moh.Media.Transport.Linux;

namespace Moh.Media.Streams;

/// <summary>Joins a session to its ports and its pacing thread. The signalling loop holds one side, and the session the other.</summary>
internal sealed class MediaStream : IMediaStream, IStreamTransport
{
    private const int FewestPacketsSaved = 50;

    private readonly PortPair _ports;
    private readonly SendSocket _rtp;
    private readonly Pacer _pacer;
    private readonly RtpSession _session;
    private readonly bool _filtering;
    private readonly string _cname;
    private readonly Lock _checkpointLock = new();
    private StreamCheckpoint _checkpoint;
    private DiscardCounter _discards;
    private Action<StreamFault>? _faulted;
    private StreamFault? _fatal;
    private bool _disposed;

    public MediaStream(PortPair ports, Pacer pacer, bool filtering, StreamInitialState start)
    {
        _ports = ports;
        _pacer = pacer;
        _filtering = filtering;
        _rtp = new SendSocket(ports.Rtp);
        Ssrc = start.Origin.Ssrc;
        _cname = start.Origin.Cname;
        MustRekey = start.MustRekey;
        _session = new RtpSession(start, this, pacer.Schedule, pacer.Now - (start.At is { } then ? ClockSnapshot.Now.MsSince(then) : 0));
        ports.Rtp.Received = (packet, in source, now, arrival) => _session.Receive(StreamPort.Rtp, packet, source, now, arrival);
        ports.Rtcp.Received = (packet, in source, now, _) => _session.Receive(StreamPort.Rtcp, packet, source, now);
        pacer.Attach(ports);
        Post(_ => pacer.Watch(ports));
    }

    /// <summary>See <see cref="MediaOptions.AsymmetricPeers"/>.</summary>
    public IReadOnlyList<IPNetwork> AsymmetricPeers { get; init; } = [];

    public int Port => _ports.Number;

    public Pacer Pacer => _pacer;

    public Codec? Codec { get; private set; }

    public long Heard => _session.Heard;

    public long RtpHeard => _session.Receiver.Statistics.Received;

    public MediaQuality Quality => _session.Receiver.Measure(ReadDiscards());

    public Action<char>? DigitReceived
    {
        get => _session.Receiver.DigitReceived;
        set => _session.Receiver.DigitReceived = value;
    }

    public uint Ssrc { get; }

    public Action<byte[]>? ZrtpReceived
    {
        get => _session.Receiver.ZrtpReceived;
        set => _session.Receiver.ZrtpReceived = value;
    }

    public Action? Authenticated
    {
        get => _session.Authenticated;
        set => _session.Authenticated = value;
    }

    public Action? Changed { get; set; }

    public bool MustRekey { get; }

    Span<byte> IStreamTransport.Buffer => _pacer.Sender.Buffer;

    ClockSnapshot IStreamTransport.ClockSnapshot => ClockSnapshot.Now;

    long IStreamTransport.Now => _pacer.Now;

    bool IStreamTransport.CanFilter => _filtering;

    public void OnFault(Action<StreamFault> handler)
    {
        StreamFault? fatal;
        lock (_checkpointLock)
        {
            _faulted = handler;
            fatal = _fatal;
        }

        if (fatal is not null)
            handler(fatal);
    }

    public SavedStream Save()
    {
        StreamCheckpoint latest;
        lock (_checkpointLock)
            latest = _checkpoint;
        var saved = latest.ToSaved(Port, Ssrc, _cname);

        // The saves of a call's set-up have little to count, and are spared the work.
        var receiver = _session.Receiver;
        if (!receiver.IsResumed && receiver.PeerReports.Sent + RtpHeard < FewestPacketsSaved)
            return saved;
        return saved with { Totals = receiver.Totals(ReadDiscards()) };
    }

    public void Route(NegotiatedMedia route)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(route.PacketMs, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)route.PayloadType, 127u);
        if (route.Rtp is { } peer && AsymmetricPeers.Any(network => network.Contains(peer.Address)))
            route = route with { IsAsymmetric = true };
        Codec = route.Codec;
        Post(now => _session.Route(route, now));
    }

    public void Protect(Protection protection) => Post(now => _session.Protect(protection, now));

    public void SendZrtp(byte[] packet)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(packet.Length, UdpPort.MaxPacket);
        Post(_ => _session.SendZrtp(packet));
    }

    public void Play(Sound music) => Post(now => _session.Play(music, now));

    public void PlaySilence() => Post(_session.PlaySilence);

    public void Say(IReadOnlyList<Sound> words, Action done) => Post(now => _session.Say(words, done, now));

    public void StopPrompt() => Post(_session.StopPrompt);

    public bool SharesThreadWith(IMediaStream other) => other is MediaStream stream && stream._pacer == _pacer;

    public void Hear(params IMediaStream[] talkers)
    {
        if (talkers.Any(talker => talker == this || !SharesThreadWith(talker)))
            throw new ArgumentException("A stream can hear only other streams of its own pacing thread.", nameof(talkers));
        RtpSession[] sessions = [.. talkers.Cast<MediaStream>().Where(talker => !talker._disposed).Select(talker => talker._session)];
        Post(now => _session.Hear(sessions, now));
    }

    public void SayOver(IReadOnlyList<Sound> words, Action done) => Post(now => _session.SayOver(words, done, now));

    public void AddTap(PacketTap tap) => Post(_ => _session.AddSink(tap));

    public void RemoveTap(PacketTap tap) => Post(_ => _session.RemoveSink(tap));

    public void SendDigit(char key) => Post(now => _session.SendDigit(key, now));

    public void DetectTones(bool isOn) => Post(_ => _session.DetectTones(isOn));

    public void Release() => Close(goodbye: false);

    public void Dispose() => Close(goodbye: true);

    void IStreamTransport.SaveCheckpoint(in StreamCheckpoint checkpoint)
    {
        var news = checkpoint.IsNewsAfter(_checkpoint);
        lock (_checkpointLock)
            _checkpoint = checkpoint;
        if (news)
            Changed?.Invoke();
    }

    void IStreamTransport.Report(StreamFault fault)
    {
        Action<StreamFault>? handler;
        lock (_checkpointLock)
        {
            _fatal = fault.IsFatal ? fault : null;
            handler = _faulted;
        }

        _pacer.LogFault(fault.Error);
        handler?.Invoke(fault);
    }

    void IStreamTransport.Send(StreamPort port, in UdpAddress destination, int length) =>
        _pacer.Sender.Send(port == StreamPort.Rtp ? _rtp : new SendSocket(_ports.Rtcp), destination, length);

    void IStreamTransport.SetTalking(bool talking) => _pacer.Poller.SetTalking(_ports.Rtp, talking);

    void IStreamTransport.SetReceiveFilter(UdpAddress? source, int? dtmfPayloadType, int? ownDtmfPayloadType)
    {
        if (!_filtering)
            return;

        if (source is { } address)
        {
            CountDiscards(true);
            AudioFilter.Attach(_ports.Rtp, address, dtmfPayloadType, ownDtmfPayloadType);
        }
        else
        {
            AudioFilter.Detach(_ports.Rtp);
            CountDiscards(false);
        }

        _pacer.Poller.SetQuiet(_ports.Rtp, source is not null);
    }

    private long? ReadDiscards()
    {
        lock (_checkpointLock)
            return _discards.Read(_ports.Rtp);
    }

    private void CountDiscards(bool filtering)
    {
        lock (_checkpointLock)
            _discards.SetFiltering(_ports.Rtp, filtering);
    }

    private void Close(bool goodbye)
    {
        if (_disposed)
            return;

        _pacer.PostWithoutWaking(now =>
        {
            _session.Close(now, goodbye);
            CountDiscards(false);
        });
        _pacer.Detach(_ports);
        _disposed = true;
    }

    private void Post(Action<long> command)
    {
        if (!_disposed)
            _pacer.Post(now => Execute(command, now));
    }

    // A command that is half carried out leaves a stream that nobody can vouch for, perhaps with the wrong keys.
    private void Execute(Action<long> command, long now)
    {
        if (_session.HasFailed)
            return;

        try
        {
            command(now);
        }
        catch (Exception error)
        {
            _session.Fail(error, now);
        }
    }
}
