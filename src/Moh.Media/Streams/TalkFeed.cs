using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using Moh.Media.Mixing;
using Moh.Media.Relays;
using Moh.Media.Rtp;

namespace Moh.Media.Streams;

/// <summary>
/// What one listener hears of a talk. One talker goes through a <see cref="Relay"/>. Several talkers, or a talker and an overlay, go through a
/// <see cref="Mixer"/>. If the listener's codec cannot be mixed, the first talker is relayed and the overlays are left out.
/// </summary>
internal sealed class TalkFeed(RtpSession listener, RtpTimeline timeline)
{
    private const int MaxOverlays = 4;

    private readonly List<Overlay> _overlays = [];
    private TalkerSink[] _sinks = [];

    // Null while the listener can be sent no audio.
    private NegotiatedMedia? _route;
    private TalkerSink? _relayed;
    private Relay? _relay;
    private Mixer? _mixer;

    public IEnumerable<RtpSession> Talkers => _sinks.Select(sink => sink.Talker);

    public bool HasTalkers => _sinks.Length > 0;

    /// <summary>When <see cref="Run"/> must be called.</summary>
    public long Due => _mixer?.Due ?? _relay?.Due ?? long.MaxValue;

    /// <summary>A talker who stays is not interrupted, and nothing more is sent of one who leaves. Call <see cref="Follow"/> afterwards.</summary>
    public void SetTalkers(IEnumerable<RtpSession> talkers)
    {
        var before = _sinks;
        _sinks = [.. talkers.Select(talker => Array.Find(before, sink => sink.Talker == talker) ?? new TalkerSink(this, talker))];
        foreach (var sink in before.Except(_sinks))
        {
            sink.Talker.RemoveSink(sink);
            if (sink.Input is { } input)
                _mixer!.RemoveInput(input);
        }

        foreach (var sink in _sinks.Except(before))
            sink.Talker.AddSink(sink);
    }

    /// <summary>Call <see cref="Follow"/> afterwards.</summary>
    public void AddOverlay(IReadOnlyList<Sound> words, Action done)
    {
        if (_overlays.Find(overlay => overlay.Words.SequenceEqual(words)) is { } same)
            same.Done += done;
        else if (_overlays.Count < MaxOverlays)
            _overlays.Add(new Overlay(words, done));
        else
            done();
    }

    /// <summary>Chooses between relay and mixer. <paramref name="route"/> is null while the listener can be sent no audio.</summary>
    public void Follow(NegotiatedMedia? route, long now)
    {
        _route = route;
        if (route is null || !HasTalkers)
        {
            StopMixer();
            _relay?.Interrupt();
            if (!HasTalkers)
                StartRelay(null);
            return;
        }

        if (_mixer is not null && (_mixer.Codec != route.Encoding || _mixer.PacketMs != route.PacketMs))
            StopMixer();
        while (_overlays.Count > 0 && !TryPlayOverlay(route))
            EndOverlay();
        if (_overlays.Count > 0 || (_sinks.Length > 1 && Relaying.CanMix(route.Codec)))
            Mix(route, now);
        else
            RelayFirst();
    }

    public void Run(long now)
    {
        _relay?.Expire(_route!, now);
        while (_mixer?.Due <= now)
        {
            _mixer.SendNext(now);
            if (_mixer.Overlay is { IsOver: true })
            {
                EndOverlay();
                Follow(_route, now);
            }
        }
    }

    /// <summary>Drops the relay, the mixer and the overlays, which count as said. Call <see cref="Follow"/> afterwards.</summary>
    public void Reset()
    {
        StopMixer();
        StartRelay(null);
        while (_overlays.Count > 0)
            EndOverlay();
    }

    private bool TryPlayOverlay(NegotiatedMedia route) =>
        _mixer?.Overlay == _overlays[0]
        || (Relaying.CanMix(route.Codec) && _overlays[0].Prepare(route.Codec, LiveEncoder.SampleRateOf(route.Codec)));

    private void EndOverlay()
    {
        var overlay = _overlays[0];
        _overlays.RemoveAt(0);
        _mixer?.Overlay = null;
        overlay.Dispose();
        overlay.Done();
    }

    private void Mix(NegotiatedMedia route, long now)
    {
        var relayed = _sinks.Contains(_relayed) ? _relayed : null;
        if (relayed is not null)
            _relay!.Finish(route, now);
        StartRelay(null);

        _mixer ??= new Mixer(route, timeline, listener, listener.ReportPassingFault, now);
        _mixer.Overlay = _overlays.FirstOrDefault();
        foreach (var sink in _sinks)
            sink.Input ??= _mixer.AddInput();
        if (relayed is not null)
            _mixer.TakeOver(relayed.Input!, now);
    }

    private void RelayFirst()
    {
        var first = _sinks[0];
        var continuesAudio = first.Input is not null && _mixer!.HasSentOnly(first.Input);
        if (first.Input is { } input)
            _mixer!.HandOver(input);
        StopMixer();
        if (first != _relayed)
            StartRelay(first, continuesAudio);
    }

    private void StartRelay(TalkerSink? sink, bool continuesAudio = false)
    {
        _relayed = sink;
        _relay = sink is null ? null : new Relay(timeline, listener, continuesAudio);
    }

    private void StopMixer()
    {
        if (_mixer is null)
            return;
        _mixer.Dispose();
        _mixer = null;
        foreach (var sink in _sinks)
            sink.Input = null;
    }

    private void Take(TalkerSink sink, Codec? codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now)
    {
        // A bug in what is sent to this listener must not count against the talker, whom others hear too.
        try
        {
            if (_route is null)
                listener.CatchUpWithDigits(now);
            if (_route is null)
                return;

            var due = Due;
            if (sink == _relayed)
                _relay!.Forward(codec, header, payload, _route, now);
            else if (codec is not null && sink.Input is { } input)
                _mixer!.Take(input, codec, header, payload, now);
            if (Due != due)
                listener.Reschedule();
        }
        catch (Exception error)
        {
            listener.Recover(error, now);
        }
    }

    private void Remove(TalkerSink ended, long now) => listener.Hear([.. Talkers.Where(talker => talker != ended.Talker)], now);

    /// <summary>Takes what one talker sends.</summary>
    private sealed class TalkerSink(TalkFeed feed, RtpSession talker) : IRtpSink
    {
        public RtpSession Talker => talker;

        /// <summary>Null unless there is a mixer.</summary>
        public JitterBuffer? Input { get; set; }

        public void Take(Codec? codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now) => feed.Take(this, codec, header, payload, now);

        // The feed recovers from its own bugs as it meets them.
        public void Reset()
        {
        }

        public void SourceEnded(long now) => feed.Remove(this, now);
    }
}
