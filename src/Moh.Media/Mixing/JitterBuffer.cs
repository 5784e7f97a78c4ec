using Moh.Audio.Codecs;
using Moh.Audio.Pcm;
using Moh.Media.Relays;
using Moh.Media.Rtp;
using Moh.Media.Streams;

namespace Moh.Media.Mixing;

/// <summary>
/// Turns one talker's packets, however they arrive, into steady audio on a mixer's clock. Sequence numbers give the order, and timestamps the
/// gaps, which are concealed. A late packet is still played if no later one has been, and the delay grows by its lateness.
/// </summary>
/// <param name="sampleRate">The mixer's: 8000 or 16000.</param>
/// <param name="frameMs">How much the mixer reads at a time.</param>
internal sealed class JitterBuffer(int sampleRate, int frameMs) : IDisposable
{
    public const int StartDelayMs = 40;

    /// <summary>A packet that would wait for longer than this replaces all that waits.</summary>
    public const int MaxDelayMs = 300;

    /// <summary>After this long with nothing to play, an old sequence number is a sender that has started again.</summary>
    private const int QuietMs = 500;
    private const int RememberedPackets = 64;

    private readonly PacketQueue _queue = new();
    private readonly PlayoutBuffer _audio = new(sampleRate);
    private readonly DelayControl _delay = new(sampleRate, frameMs);

    // One for each codec that has arrived, so that a talker who keeps changing cannot make decoders be built anew.
    private readonly Dictionary<Codec, LiveDecoder> _decoders = [];
    private RelayRateLimiter _rateLimiter;
    private uint? _ssrc;
    private int _clockRate = 8000;

    // The talker's timestamp of the sample that follows those in _audio.
    private uint _position;
    private ushort _lastPlayed;
    private long _lastPlayedAt;

    // Bit n is set if the packet n before _lastPlayed has come. Zero until a packet of this source has been played.
    private ulong _arrived;

    /// <summary>Whether audio that has arrived is still to be read.</summary>
    public bool HasAudio => _audio.Unread > 0 || _queue.First is not null;

    /// <summary>Takes a packet, and returns its length in milliseconds: 0 if it holds nothing to play.</summary>
    public int Add(Codec codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now)
    {
        var ms = payload.Length <= Codec.MaxPayload ? PayloadDuration.Of(codec, payload) * 1000 / codec.ClockRate : 0;
        if (ms is 0 or > LiveDecoder.MaxPacketMs || !Relaying.CanMix(codec) || !_rateLimiter.TrySpend(ms, now))
            return 0;

        var isNewSource = header.Ssrc != _ssrc || codec.ClockRate != _clockRate;
        if (!isNewSource && IsOvertaken(header.Sequence, now))
            return 0;
        if (isNewSource || (int)(header.Timestamp - _position) > MaxDelayMs * _clockRate / 1000)
            Restart(header, codec.ClockRate);
        _queue.Add(codec, header, payload, now);
        return ms;
    }

    /// <summary>Makes the first packet that waits the next thing to be read.</summary>
    public void SkipDelay() => _position = _queue.First?.Header.Timestamp ?? _position;

    /// <summary>Adds the talker's next samples to <paramref name="sum"/>.</summary>
    public void AddTo(Span<float> sum, long now)
    {
        while (_audio.Unread < sum.Length)
        {
            if (Advance(sum.Length) is { } arrivedAt)
                AdjustDelay(now - arrivedAt, now);
        }

        _audio.AddTo(sum);
    }

    /// <summary>As <see cref="AddTo"/>, but stops at the end of what has arrived. Returns how many samples there were.</summary>
    public int AddRestTo(Span<float> sum)
    {
        while (_audio.Unread < sum.Length && _queue.First is not null)
            Advance(sum.Length);
        var count = Math.Min(_audio.Unread, sum.Length);
        _audio.AddTo(sum);
        return count;
    }

    public void Dispose()
    {
        foreach (var decoder in _decoders.Values)
            decoder.Dispose();
    }

    private void Restart(in RtpHeader header, int clockRate)
    {
        _queue.Clear();
        _ssrc = header.Ssrc;
        _clockRate = clockRate;
        _position = header.Timestamp - (uint)(StartDelayMs * clockRate / 1000);
        _arrived = 0;
    }

    private bool IsOvertaken(ushort sequence, long now)
    {
        var behind = (ushort)(_lastPlayed - sequence);
        if (_arrived == 0 || behind >= RememberedPackets || now - _lastPlayedAt > QuietMs)
            return false;

        if ((_arrived & (1UL << behind)) == 0)
            _delay.NoteTooLate();
        _arrived |= 1UL << behind;
        return true;
    }

    /// <summary>Decodes the next packet if it is due, and returns when it arrived. Otherwise conceals up to it, or to a full frame.</summary>
    private long? Advance(int frameSamples)
    {
        var packet = _queue.First;
        var gap = packet is null ? long.MaxValue : (long)(int)(packet.Header.Timestamp - _position) * sampleRate / _clockRate;
        if (gap > 0)
        {
            var count = (int)Math.Min(gap, frameSamples - _audio.Unread);
            _audio.Conceal(count);
            _position += (uint)(count * _clockRate / sampleRate);
            return null;
        }

        _queue.RemoveFirst();
        if (!_decoders.TryGetValue(packet!.Codec, out var decoder))
            _decoders[packet.Codec] = decoder = new LiveDecoder(packet.Codec, sampleRate);
        var samples = decoder.Decode(packet.Payload);
        if (samples.IsEmpty)
            return null;

        _audio.Append(samples);
        _position = packet.Header.Timestamp + (uint)(samples.Length * _clockRate / sampleRate);
        var step = (ushort)(packet.Header.Sequence - _lastPlayed);
        _arrived = step < RememberedPackets ? (_arrived << step) | 1 : 1;
        _lastPlayed = packet.Header.Sequence;
        return packet.ArrivedAt;
    }

    private void AdjustDelay(long waitMs, long now)
    {
        _lastPlayedAt = now;
        _delay.NotePlayed(waitMs, now);
        if (_delay.Wanted > 0)
            _delay.NoteChange(_audio.Lengthen());

        // One packet in four is shortened, so that speech is not noticeably faster.
        else if (_delay.Wanted < 0 && _lastPlayed % 4 == 0)
            _delay.NoteChange(-_audio.Shorten());
    }
}
