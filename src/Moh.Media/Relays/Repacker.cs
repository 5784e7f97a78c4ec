using System.Runtime.InteropServices;
using Moh.Audio.Codecs;

namespace Moh.Media.Relays;

/// <summary>
/// Makes the listener's packets out of payloads in one codec. It cuts and joins frames, or samples where the codecs differ.
/// Payloads that cannot be cut go out as they came.
/// </summary>
internal sealed class Repacker
{
    private readonly IAudioSink sink;
    private readonly Transcoder? transcoder;
    private readonly bool mayBeShort;
    private readonly int frameBytes = 1;
    private readonly int packetTicks;
    private readonly byte[] packet = [];
    private int held;

    public Repacker(Codec from, Codec to, int packetMs, IAudioSink sink)
    {
        (From, this.sink, mayBeShort) = (from, sink, to.Framing.CanJoin);
        packetTicks = packetMs * to.ClockRate / 1000;
        if (from != to)
        {
            transcoder = new Transcoder(from, to);
            packet = new byte[sizeof(short) * packetMs * transcoder.SampleRate / 1000];
        }
        else if (to.Framing is FixedFraming { CanJoin: true } framing)
        {
            var frames = Math.Max(1, packetTicks / framing.FrameTicks);
            (frameBytes, packetTicks) = (framing.FrameBytes, frames * framing.FrameTicks);
            packet = new byte[frames * frameBytes];
        }
    }

    public Codec From { get; }

    /// <summary>What <see cref="Push"/> takes. It is empty if the payload is damaged.</summary>
    public ReadOnlySpan<byte> Unpack(ReadOnlySpan<byte> payload) =>
        transcoder is null ? payload[..(payload.Length / frameBytes * frameBytes)] : MemoryMarshal.AsBytes(transcoder.Decode(payload));

    /// <summary>Sends each packet that <paramref name="audio"/> completes, and holds the rest.</summary>
    public void Push(ReadOnlySpan<byte> audio, int ticks)
    {
        if (packet.Length == 0)
        {
            Send(audio, ticks);
            return;
        }

        while (!audio.IsEmpty)
        {
            var piece = audio[..Math.Min(audio.Length, packet.Length - held)];
            audio = audio[piece.Length..];
            if (piece.Length == packet.Length)
            {
                Send(piece, packetTicks);
                continue;
            }

            piece.CopyTo(packet.AsSpan(held));
            held = (held + piece.Length) % packet.Length;
            if (held == 0)
                Send(packet, packetTicks);
        }
    }

    /// <summary>Empties what is held, as a short packet if that is wanted and the codec has them. Returns the ticks that were not sent.</summary>
    public int Flush(bool send)
    {
        if (held == 0)
            return 0;

        var (bytes, ticks) = (held, held * packetTicks / packet.Length);
        held = 0;
        if (!send || !mayBeShort)
            return ticks;
        Send(packet.AsSpan(0, bytes), ticks);
        return 0;
    }

    private void Send(ReadOnlySpan<byte> audio, int ticks)
    {
        if (transcoder is null)
            audio.CopyTo(sink.Room);
        sink.Send(new Payload(transcoder?.Encode(MemoryMarshal.Cast<byte, short>(audio), sink.Room) ?? audio.Length, ticks));
    }
}
