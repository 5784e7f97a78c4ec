using System.Runtime.InteropServices;
using Moh.Audio.Codecs;

namespace Moh.Media.Relays;

/// <summary>
/// Makes the listener's packets out of payloads in one codec. It cuts and joins frames, or samples where the codecs differ.
/// Payloads that cannot be cut go out as they came.
/// </summary>
internal sealed class Repacker
{
    private readonly IRelayOutput _output;
    private readonly Transcoder? _transcoder;
    private readonly bool _mayBeShort;
    private readonly int _frameBytes = 1;
    private readonly int _packetTicks;
    private readonly byte[] _packet = [];
    private int _held;

    public Repacker(Codec from, Codec to, int packetMs, IRelayOutput sink, bool continuesAudio)
    {
        From = from;
        _output = sink;
        _mayBeShort = to.Framing.CanJoin;
        _packetTicks = packetMs * to.ClockRate / 1000;
        if (from != to)
        {
            _transcoder = new Transcoder(from, to, continuesAudio);
            _packet = new byte[sizeof(short) * packetMs * _transcoder.SampleRate / 1000];
        }
        else if (to.Framing is FixedFraming { CanJoin: true } framing)
        {
            var frames = Math.Max(1, _packetTicks / framing.FrameTicks);
            _frameBytes = framing.FrameBytes;
            _packetTicks = frames * framing.FrameTicks;
            _packet = new byte[frames * _frameBytes];
        }
    }

    public Codec From { get; }

    /// <summary>What <see cref="Push"/> takes. It is empty if the payload is damaged.</summary>
    public ReadOnlySpan<byte> Unpack(ReadOnlySpan<byte> payload) =>
        _transcoder is null ? payload[..(payload.Length / _frameBytes * _frameBytes)] : MemoryMarshal.AsBytes(_transcoder.Decode(payload));

    /// <summary>Sends each packet that <paramref name="audio"/> completes, and holds the rest.</summary>
    public void Push(ReadOnlySpan<byte> audio, int ticks)
    {
        if (_packet.Length == 0)
        {
            Send(audio, ticks);
            return;
        }

        while (!audio.IsEmpty)
        {
            var piece = audio[..Math.Min(audio.Length, _packet.Length - _held)];
            audio = audio[piece.Length..];
            if (piece.Length == _packet.Length)
            {
                Send(piece, _packetTicks);
                continue;
            }

            piece.CopyTo(_packet.AsSpan(_held));
            _held = (_held + piece.Length) % _packet.Length;
            if (_held == 0)
                Send(_packet, _packetTicks);
        }
    }

    /// <summary>Empties what is held, as a short packet if that is wanted and the codec has them. Returns the ticks that were not sent.</summary>
    public int Flush(bool send)
    {
        if (_held == 0)
            return 0;

        var (bytes, ticks) = (_held, _held * _packetTicks / _packet.Length);
        _held = 0;
        if (!send || !_mayBeShort)
            return ticks;
        Send(_packet.AsSpan(0, bytes), ticks);
        return 0;
    }

    private void Send(ReadOnlySpan<byte> audio, int ticks)
    {
        if (_transcoder is null)
            audio.CopyTo(_output.Room);
        _output.Send(new Payload(_transcoder?.Encode(MemoryMarshal.Cast<byte, short>(audio), _output.Room) ?? audio.Length, ticks));
    }
}
