using Moh.Audio.Codecs;
using Moh.Media.Rtp;
using Moh.Media.Streams;

namespace Moh.Media.Relays;

/// <summary>
/// One direction of a bridge: puts what a talker sends, as it arrives, onto the listener's own stream.
/// There is no jitter buffer, only a <see cref="ReorderBuffer"/>.
/// The talker's timing is kept, gaps included, for the listener's buffer to work on.
/// </summary>
internal sealed class Relay
{
    /// <summary>The end of a talkspurt, held for longer than this, would come too late to be played.</summary>
    private const int StaleMs = 100;

    private readonly RtpTimeline _timeline;
    private readonly IRelayOutput _output;
    private readonly ReorderBuffer _order;
    private readonly SourceSequenceTracker _sequenceTracker = new();

    // One for each codec that has arrived, so that a talker who keeps changing cannot make coders be built anew.
    private readonly Dictionary<Codec, Repacker?> _repackers = [];
    private RelayRateLimiter _rateLimiter;
    private Repacker? _current;
    private NegotiatedMedia? _listener;
    private bool _continuesAudio;

    /// <param name="timeline">The listener's.</param>
    /// <param name="sink">The listener's.</param>
    /// <param name="continuesAudio">The listener has just been sent this talker alone, by a mixer.</param>
    public Relay(RtpTimeline timeline, IRelayOutput sink, bool continuesAudio)
    {
        _continuesAudio = continuesAudio;
        _timeline = timeline;
        _output = sink;
        _order = new ReorderBuffer(Send);
    }

    /// <summary>When <see cref="Expire"/> must be called.</summary>
    public long Due => _order.Due;

    /// <summary>Says that something else has had the stream, so that the next audio starts afresh.</summary>
    public void Interrupt()
    {
        _continuesAudio = false;
        _order.Clear();
        DropPartialPacket();
    }

    public void Forward(Codec? codec, in RtpHeader header, ReadOnlySpan<byte> payload, NegotiatedMedia route, long now)
    {
        Expire(route, now);
        _order.Add(codec, header, payload, now);
    }

    /// <summary>Sends the packets that have waited in vain for an earlier one.</summary>
    public void Expire(NegotiatedMedia route, long now)
    {
        Follow(route);
        _order.Expire(now);
    }

    /// <summary>Sends all that is held, since a mixer goes on with the talker's next packet.</summary>
    public void Finish(NegotiatedMedia route, long now)
    {
        Follow(route);
        _order.Flush(now);
        _current?.Flush(send: now - _timeline.Due < StaleMs);
    }

    private void DropPartialPacket()
    {
        _current?.Flush(send: false);
        _current = null;
    }

    private void Send(Codec? codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now)
    {
        if (codec is null || _listener is not { } route)
            return;

        var ticks = payload.Length <= Codec.MaxPayload ? PayloadDuration.Of(codec, payload) : 0;
        if (ticks == 0 || RepackerFrom(codec, route) is not { } repacker)
            return;
        if (!_sequenceTracker.IsNews(header, now) || !_rateLimiter.TrySpend(ticks * 1000 / codec.ClockRate, now))
            return;

        var audio = repacker.Unpack(payload);
        if (audio.IsEmpty)
            return;

        var gap = _sequenceTracker.Advance(header, ticks, codec.ClockRate, now);
        if (gap is not { } missing || repacker != _current)
        {
            DropPartialPacket();
            _current = repacker;
            if (!_continuesAudio)
                _output.MarkNewSource();
            _continuesAudio = false;
            _timeline.SkipTo(_timeline.Due + (Math.Max(0, now - _timeline.Due) / route.PacketMs * route.PacketMs));
            _timeline.SetClockRate(route.Codec.ClockRate);
        }
        else if (missing > 0)
        {
            var unsent = repacker.Flush(send: now - _timeline.Due < StaleMs);
            _timeline.Skip(unsent + ((long)missing * route.Codec.ClockRate / codec.ClockRate), talkspurt: header.Marker);
        }

        _timeline.MoveTo(now);
        repacker.Push(audio, ticks);
    }

    private void Follow(NegotiatedMedia route)
    {
        if (route.Codec != _listener?.Codec || route.PacketMs != _listener.PacketMs || route.MaxBitrate != _listener.MaxBitrate)
        {
            DropPartialPacket();
            _repackers.Clear();
        }

        _listener = route;
    }

    private Repacker? RepackerFrom(Codec codec, NegotiatedMedia route)
    {
        if (codec == _current?.From)
            return _current;
        if (!_repackers.TryGetValue(codec, out var repacker))
        {
            var to = codec == route.Codec ? codec : route.Encoding;
            repacker = Relaying.PartnersOf(codec).Contains(route.Codec) ? new(codec, to, route.PacketMs, _output, _continuesAudio) : null;
            _repackers[codec] = repacker;
        }

        return repacker;
    }
}
