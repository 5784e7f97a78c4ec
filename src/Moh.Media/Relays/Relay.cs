using Moh.Audio.Codecs;
using Moh.Media.Rtp;
using Moh.Media.Streams;

namespace Moh.Media.Relays;

/// <summary>
/// One direction of a bridge: puts what a talker sends, as it arrives, onto the listener's own stream.
/// There is no jitter buffer. The talker's timing is kept, gaps included, for the listener's buffer to work on.
/// </summary>
internal sealed class Relay(RtpTimeline timeline, IAudioSink sink)
{
    /// <summary>The end of a talkspurt, held for longer than this, would come too late to be played.</summary>
    private const int StaleMs = 100;

    private readonly Talker _talker = new();

    // One for each codec that has arrived, so that a talker who keeps changing cannot make coders be built anew.
    private readonly Dictionary<Codec, Repacker?> _repackers = [];
    private Allowance _allowance;
    private Repacker? _current;
    private StreamRoute? _listener;

    /// <summary>Says that something else has had the stream, so that the next audio starts afresh.</summary>
    public void Interrupt()
    {
        _current?.Flush(send: false);
        _current = null;
    }

    public void Forward(Codec codec, in RtpHeader header, ReadOnlySpan<byte> payload, StreamRoute route, long now)
    {
        Follow(route);
        var ticks = payload.Length <= Codec.MaxPayload ? PayloadDuration.Of(codec, payload) : 0;
        if (ticks == 0 || RepackerFrom(codec, route) is not { } repacker)
            return;
        if (!_talker.IsNews(header, now) || !_allowance.TrySpend(ticks * 1000 / codec.ClockRate, now))
            return;

        var audio = repacker.Unpack(payload);
        if (audio.IsEmpty)
            return;

        var gap = _talker.Advance(header, ticks, codec.ClockRate, now);
        if (gap is not { } missing || repacker != _current)
        {
            Interrupt();
            _current = repacker;
            timeline.SkipTo(timeline.Due + (Math.Max(0, now - timeline.Due) / route.PacketMs * route.PacketMs));
            timeline.SetClockRate(route.Codec.ClockRate);
        }
        else if (missing > 0)
        {
            var unsent = repacker.Flush(send: now - timeline.Due < StaleMs);
            timeline.Skip(unsent + ((long)missing * route.Codec.ClockRate / codec.ClockRate), talkspurt: header.Marker);
        }

        timeline.MoveTo(now);
        repacker.Push(audio, ticks);
    }

    private void Follow(StreamRoute route)
    {
        if (route.Codec != _listener?.Codec || route.PacketMs != _listener.PacketMs)
        {
            Interrupt();
            _repackers.Clear();
        }

        _listener = route;
    }

    private Repacker? RepackerFrom(Codec codec, StreamRoute route)
    {
        if (codec == _current?.From)
            return _current;
        if (!_repackers.TryGetValue(codec, out var repacker))
            _repackers[codec] = repacker = Relaying.PartnersOf(codec).Contains(route.Codec) ? new(codec, route.Codec, route.PacketMs, sink) : null;
        return repacker;
    }
}
