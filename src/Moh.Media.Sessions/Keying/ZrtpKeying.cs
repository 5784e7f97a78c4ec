using System.Text.RegularExpressions;
using Moh.Core;
using Moh.Media.Srtp;
using Moh.Media.Streams;
using Moh.Sdp;
using Moh.Zrtp;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.Media.Sessions.Keying;

/// <summary>ZRTP for the life of an endpoint: when a handshake starts, when another follows, and what a failure means for the call.</summary>
internal sealed partial class ZrtpKeying : IKeyAgreement
{
    private const string HashName = "zrtp-hash";
    private const int MaxHashes = 8;

    private readonly ZrtpService _service;
    private readonly IKeyingHost _host;
    private readonly LoopTimer _timeout;
    private ZrtpHandshake? _handshake;
    private ZrtpHandshake? _offered;
    private ZrtpSession? _earlier;
    private (SrtpKey? Send, SrtpKey? Receive, EncryptionView? View) _keys;
    private string[] _hashes = [];
    private NegotiatedMedia? _route;
    private TimeSpan _mayRestartUntil;
    private string? _failure;
    private bool _offering;
    private bool _keysAreStale;
    private bool _disposed;

    public ZrtpKeying(ZrtpService service, IKeyingHost host)
    {
        _service = service;
        _host = host;
        _timeout = service.Loop.NewTimer(GiveUp);
        Stream.ZrtpReceived = packet => service.Loop.Post(() => Receive(packet));
    }

    public IMediaStream Stream => _host.Stream;

    public IAbortable Owner => _host;

    public string? Attribute => _offering || _hashes.Length > 0 ? $"{HashName}:{(_offered ?? Handshake).HelloHash}" : null;

    /// <summary>Null while ZRTP has not keyed the endpoint.</summary>
    public PhoneSas? PhoneSas { get; private set; }

    /// <summary>Set in a call that invites the phone to enrol. It takes the result of each Diffie-Hellman handshake.</summary>
    public Action<NewEnrolment>? Enrol { get; set; }

    /// <summary>Made on first use, since most phones never need one.</summary>
    private ZrtpHandshake Handshake => _handshake ??= NewHandshake();

    private MediaSecurity Security => _host.Security;

    private string CallId => _host.CallId;

    private bool MayGoClear => _service.Setup.Options.AllowClear && !Security.MustEncrypt;

    /// <summary>Whether the endpoint has no working audio until a handshake succeeds.</summary>
    private bool NeedsKeys => _keysAreStale || Security.AwaitsKeys;

    private TimeSpan Now => _service.Loop.Timers.Now;

    public void KeysLost() => _keysAreStale = true;

    public bool IsShownBy(SessionDescription peer, MediaDescription media) => HashesIn(peer, media).Length > 0;

    // Another phone may answer, and it would need a Hello that is unused.
    public void Offering()
    {
        _offering = true;
        if (_route is not null && (_hashes.Length > 0 || _handshake is { HasMetPeer: true }))
            _offered ??= NewHandshake();
    }

    public void Described(SessionDescription peer, MediaDescription media)
    {
        var (before, hashes) = (_hashes, HashesIn(peer, media));
        _hashes = hashes;
        _offering = false;
        if (hashes.Length == 0 && _handshake is null)
            return;

        // Before the first route nothing has been sent, and our Hello is still good for whoever answers.
        var changed = !Handshake.Vouch(hashes) || (before.Length > 0 && !before.Intersect(hashes).Any());
        if (_route is not null && (changed || (_offered is not null && !Handshake.HasMetPeer)))
        {
            Restart();
            _keysAreStale |= changed && _keys.Send is not null;
        }
    }

    public void Routed()
    {
        var before = _route;
        _route = _host.Route!;
        if (before is not null && before != _route)
            _mayRestartUntil = Now + _service.Setup.Timeout;
        if (_hashes.Length > 0 && _route.Rtp is not null)
            Handshake.Start();

        // Some phones run no stream while they hold, and start again when they resume.
        if (!NeedsKeys || (_keysAreStale && !_route.Sending))
            _timeout.Cancel();
        else if (!_timeout.IsSet)
            _timeout.Set(_service.Setup.Timeout);
    }

    public void Dispose()
    {
        _disposed = true;
        _handshake?.Close();
        _timeout.Cancel();
        Stream.ZrtpReceived = null;
        Stream.Authenticated = null;
    }

    public void Expect(SrtpSecrets keys)
    {
        var handshake = Handshake;
        Stream.Authenticated = () => _service.Loop.Post(handshake.SrtpArrived);
        Security.Keyed(_keys.Send, KeyOf(keys, keys.ReceiveKey, keys.ReceiveSalt), _keys.View);
    }

    public void Secured(Agreement agreement)
    {
        var keys = agreement.Keys;
        var send = KeyOf(keys, keys.SendKey, keys.SendSalt);

        // Multistream proves nothing new about the peer, so it must not hide a mismatch.
        var peer = keys.Suite.IsMultistream && _keys.View?.Zrtp is { } known
            ? known
            : _service.Secured(CallId, _host.PeerUri, agreement);
        _earlier = agreement.Session;
        _keysAreStale = false;
        _failure = null;
        Use((send, KeyOf(keys, keys.ReceiveKey, keys.ReceiveSalt), new("zrtp", send.Suite.Name) { Zrtp = peer }));
        _timeout.Cancel();
        PhoneSas = new PhoneSas(agreement, PhoneSas, MayGoClear, SendRelay);
        _host.Secured();
        if (agreement.NewPbxSecret is { } secret)
            Enrol?.Invoke(new(peer.Zid, agreement.PeerClient, agreement.Sas, secret, IsProven: agreement.Verified || agreement.Session.IsEnrolled));
    }

    public void RelayEnded(SasRelay relay, bool isAcknowledged)
    {
        if (relay.Hash is null)
            return;
        PhoneSas!.Ended(relay, isAcknowledged);
        UpdateView();
        _host.SasRelayEnded(Sas.Render(relay.Hash), isAcknowledged);
    }

    public void RelayReceived(SasRelay relay)
    {
        if (PhoneSas!.Received(relay))
            Security.Changed?.Invoke();
    }

    public void Failed(ZrtpError error, bool byPeer)
    {
        Use(_keys);
        var cause = error switch
        {
            ZrtpError.NoPeer => "no ZRTP Hello came that fits the phone's a=zrtp-hash",
            ZrtpError.Unavailable when !byPeer => $"{ZrtpWorker.MaxWaiting} ZRTP key computations are waiting already",
            _ => $"ZRTP failed {(byPeer ? "at the phone" : "here")} with error 0x{(int)error:X2} ({error})",
        };
        if (!NeedsKeys)
            _service.CarriesOn(CallId, cause, Security.IsClear);
        else if (error != ZrtpError.NoPeer)
            GiveUpSoon(cause);
    }

    public void Cleared()
    {
        const string Cause = "the phone sent GoClear";
        _earlier = null;
        _offered = null;
        PhoneSas = null;
        Use(default);
        if (NeedsKeys)
            GiveUpSoon(Cause);
        else
            _service.CarriesOn(CallId, Cause, clear: true);
    }

    /// <summary>A hash for a version that we lack, or a malformed one, is no sign of ZRTP.</summary>
    private static string[] HashesIn(SessionDescription peer, MediaDescription media)
    {
        if (media.Attributes[HashName] is null && peer.Attributes[HashName] is null)
            return [];
        return
        [
            .. media.Attributes.All(HashName).Concat(peer.Attributes.All(HashName))
                .Select(value => HashValue().Match(value)).Where(match => match.Success).Take(MaxHashes)
                .Select(match => $"{match.Groups[1]} {match.Groups[2].Value.ToLowerInvariant()}"),
        ];
    }

    [GeneratedRegex(@"^(1\.1[0-9])\s+([0-9a-fA-F]{64})$")]
    private static partial Regex HashValue();

    private static SrtpKey KeyOf(SrtpSecrets keys, byte[] key, byte[] salt) =>
        new(
            SrtpSuite.All.Single(suite => !suite.IsGcm && suite.KeyLength == keys.Suite.KeyBytes && suite.TagLength == keys.Suite.TagBytes),
            key,
            salt);

    private ZrtpHandshake NewHandshake()
    {
        var setup = _service.Setup;
        var options = setup.Options with { AllowClear = MayGoClear, LeavesMultistreamToPeer = true, IsPbx = setup.Enrolments is not null };
        return new(this, _service, options, _earlier);
    }

    // While a new handshake runs there is no channel to send on. Its end makes a new PhoneSas, for which all is sent again.
    private void SendRelay(SasRelay relay)
    {
        if (_handshake is not { IsSecure: true } handshake)
            return;
        handshake.Relay(relay);
        UpdateView();
    }

    private void UpdateView()
    {
        var view = _keys.View!;
        Use((_keys.Send, _keys.Receive, view with { Zrtp = view.Zrtp! with { ShownSas = PhoneSas!.Shown, Relay = PhoneSas.State } }));
    }

    private void Receive(byte[] packet)
    {
        if (_disposed || _route is null)
            return;

        // Anyone on the path can send a Hello. Without a hash to vouch for it, only a change in the SDP makes a second one believable.
        if (_hashes.Length == 0 && Now < _mayRestartUntil && Handshake.IsAnotherHello(packet))
            Restart();
        Handshake.Receive(packet);
    }

    /// <summary>The old keys stay in force meanwhile, so nothing is clear.</summary>
    private void Restart()
    {
        _handshake?.Close();
        _timeout.Cancel();
        _handshake = _offered;
        _offered = null;
        _mayRestartUntil = default;
        _failure = null;
        Handshake.Vouch(_hashes);
        Use(_keys);
    }

    private void Use((SrtpKey? Send, SrtpKey? Receive, EncryptionView? View) keys)
    {
        _keys = keys;
        Security.Keyed(keys.Send, keys.Receive, keys.View);
    }

    /// <summary>Not at once, since the channel is still at work.</summary>
    private void GiveUpSoon(string cause)
    {
        _failure = cause;
        _timeout.Set(TimeSpan.Zero);
    }

    private void GiveUp()
    {
        _service.Loop.Faults.Assign(_host);
        _service.GaveUp(CallId, _failure ?? $"ZRTP agreed no keys within {_service.Setup.Timeout.TotalSeconds} s");
        _host.KeyingFailed();
    }
}
