using System.Numerics;
using Moh.Audio.Codecs;
using Moh.Audio.Pcm;
using Moh.Media.Relays;
using Moh.Media.Rtp;
using Moh.Media.Streams;

namespace Moh.Media.Mixing;

/// <summary>
/// Sends one listener the sum of several talkers and an <see cref="Mixing.Overlay"/>, a packet at a time on the listener's own clock.
/// It can take over from a <see cref="Relay"/> and hand back to one, and then neither drops nor repeats any of that talker's audio.
/// </summary>
internal sealed class Mixer : IDisposable
{
    /// <summary>After a stall, no more than this much audio is sent at once.</summary>
    private const int CatchUpMs = 200;

    /// <summary>The first delay of the talker who was relayed. It is short, since the listener's phone has to absorb it as jitter.</summary>
    private const int TakeOverDelayMs = 20;

    /// <summary>A relayed talker whose next packet is this late has fallen silent, and is not waited for.</summary>
    private const int SilentMs = 80;

    private readonly RtpTimeline _timeline;
    private readonly IRelayOutput _output;
    private readonly Action<Exception> _faulted;
    private readonly LiveEncoder _encoder;
    private readonly Limiter _limiter;
    private readonly float[] _sum;
    private readonly short[] _samples;
    private readonly List<JitterBuffer> _inputs = [];
    private readonly HashSet<JitterBuffer> _broken = [];
    private JitterBuffer? _awaited;

    // The talker who was relayed before this mixer began, until anything else is mixed in.
    private JitterBuffer? _soleSource;
    private bool _isNewSource = true;

    /// <param name="route">The listener's. <see cref="Relaying.CanMix"/> must hold for its codec.</param>
    /// <param name="timeline">The listener's.</param>
    /// <param name="output">The listener's.</param>
    /// <param name="faulted">Hears of a bug in the audio of one talker, who is left out from then on.</param>
    /// <param name="now">The first packet is due just after this time.</param>
    public Mixer(NegotiatedMedia route, RtpTimeline timeline, IRelayOutput output, Action<Exception> faulted, long now)
    {
        Codec = route.Encoding;
        PacketMs = route.PacketMs;
        _timeline = timeline;
        _output = output;
        _faulted = faulted;
        _encoder = new LiveEncoder(Codec);
        _limiter = new Limiter(SampleRate);
        _sum = new float[PacketMs * SampleRate / 1000];
        _samples = new short[_sum.Length];
        Due = Math.Max(now + 1, timeline.Due);
    }

    public Codec Codec { get; }

    public int PacketMs { get; }

    public int SampleRate => _encoder.SampleRate;

    /// <summary>When <see cref="SendNext"/> must be called.</summary>
    public long Due { get; private set; }

    public Overlay? Overlay { get; set; }

    public JitterBuffer AddInput()
    {
        _inputs.Add(new JitterBuffer(SampleRate, PacketMs));
        return _inputs[^1];
    }

    /// <summary>What the input still holds is never sent.</summary>
    public void RemoveInput(JitterBuffer input)
    {
        _inputs.Remove(input);
        _broken.Remove(input);
        input.Dispose();
    }

    /// <summary>Holds the first packet back until it can begin with the audio that follows the last relayed packet.</summary>
    public void TakeOver(JitterBuffer input, long now)
    {
        if (now - _timeline.Due >= SilentMs)
            return;
        _awaited = input;
        _soleSource = input;
        _isNewSource = false;
        Due = Math.Max(Due, _timeline.Due + SilentMs);
    }

    public void Take(JitterBuffer input, Codec codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now)
    {
        var ms = input.Add(codec, header, payload, now);
        if (input != _awaited || ms == 0)
            return;

        // Where the two packet times differ, a frame may need more than the packet with which it begins.
        _awaited = null;
        input.SkipDelay();
        Due = now + TakeOverDelayMs + PacketMs - (int)BigInteger.GreatestCommonDivisor(PacketMs, ms);
        _timeline.MoveTo(Due);
    }

    public void SendNext(long now)
    {
        _awaited = null;
        if (now - Due >= CatchUpMs)
            Due += (now - Due) / PacketMs * PacketMs;
        if (Due != _timeline.Due)
            _timeline.SkipTo(Due);

        Array.Clear(_sum);
        foreach (var input in _inputs)
            Add(input, now);
        Overlay?.AddTo(_sum);
        if (Overlay is not null)
            EndSoleSource();
        Send(_sum.Length);
        Due = _timeline.Due;
    }

    /// <summary>Whether the listener has heard nothing but this talker, from before the mixer began.</summary>
    public bool HasSentOnly(JitterBuffer input) => input == _soleSource;

    /// <summary>Sends at once what waits of one talker, so that a relay can go on with that talker's next packet.</summary>
    public void HandOver(JitterBuffer input)
    {
        if (_broken.Contains(input))
            return;

        var frame = Codec.FrameMs * SampleRate / 1000;
        while (input.HasAudio)
        {
            Array.Clear(_sum);
            var count = input.AddRestTo(_sum);

            // A codec with short frames loses less than a millisecond here. For the others, silence fills the last frame.
            count = Codec.FrameMs == 1 ? count / frame * frame : (count + frame - 1) / frame * frame;
            if (count > 0)
                Send(count);
        }
    }

    public void Dispose()
    {
        _encoder.Dispose();
        _inputs.ForEach(input => input.Dispose());
    }

    private void Add(JitterBuffer input, long now)
    {
        if (input != _soleSource && input.HasAudio)
            EndSoleSource();
        try
        {
            if (!_broken.Contains(input))
                input.AddTo(_sum, now);
        }
        catch (Exception error)
        {
            _broken.Add(input);
            _faulted(error);
        }
    }

    // The new encoder's state only approximates the listener's decoder's, which is not close enough for the start of another sound.
    private void EndSoleSource()
    {
        _isNewSource |= _soleSource is not null;
        _soleSource = null;
    }

    private void Send(int count)
    {
        _limiter.Apply(_sum.AsSpan(0, count), _samples);
        var bytes = _encoder.Encode(_samples.AsSpan(0, count), _output.Room);
        if (_isNewSource)
            _output.MarkNewSource();
        _isNewSource = false;
        _timeline.SetClockRate(Codec.ClockRate);
        _output.Send(new Payload(bytes, count * Codec.ClockRate / SampleRate));
    }
}
