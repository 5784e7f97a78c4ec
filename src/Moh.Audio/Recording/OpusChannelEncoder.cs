using Concentus.Enums;
using Moh.Audio.Codecs;

namespace Moh.Audio.Recording;

/// <summary>
/// Encodes one channel of a recording, in packets that hold one frame of 20 ms. It uses only Opus's transform layer, which takes a fraction
/// of the speech layer's CPU.
/// </summary>
internal sealed class OpusChannelEncoder(int sampleRate, bool mayUseLibopus = true)
{
    /// <summary>48 kbit/s, which only a peak reaches.</summary>
    public const int MaxBytes = 120;

    /// <summary>The encoder's delay, in samples at 48 kHz.</summary>
    public const int Delay = 120;

    /// <summary>After this many frames of zeros the encoder has given out all earlier sound, and need not run.</summary>
    private const int FramesUntilSilent = 2;
    private const int Complexity = 0;

    private EncodeFrame? _encode;
    private int _silentFrames = FramesUntilSilent;

    private delegate int EncodeFrame(ReadOnlySpan<short> frame, Span<byte> packet);

    /// <summary>A frame of the transform layer that has only its silence flag.</summary>
    public static ReadOnlySpan<byte> Silence => [0xF8, 0xFF, 0xFE];

    /// <summary>Returns the packet's length.</summary>
    public int Encode(ReadOnlySpan<short> frame, Span<byte> packet)
    {
        if (frame.ContainsAnyExcept((short)0))
        {
            _silentFrames = 0;
        }
        else if (_silentFrames < FramesUntilSilent)
        {
            _silentFrames++;
        }
        else
        {
            Silence.CopyTo(packet);
            return Silence.Length;
        }

        _encode ??= Start();
        return _encode(frame, packet[..MaxBytes]);
    }

    private EncodeFrame Start()
    {
        var bitrate = sampleRate == 8000 ? 16_000 : 24_000;
        var encode = mayUseLibopus && LibopusEncoder.IsInstalled ? new LibopusEncoder(sampleRate, bitrate, Complexity).Encode : Managed(bitrate);

        // The encoder predicts from the frame before, and in the file that frame is silence.
        encode(new short[sampleRate * RecordingFile.FrameMs / 1000], new byte[MaxBytes]);
        return encode;
    }

    private EncodeFrame Managed(int bitrate)
    {
        var encoder = OpusCoder.NewEncoder(sampleRate, OpusApplication.OPUS_APPLICATION_RESTRICTED_LOWDELAY);
        encoder.Bitrate = bitrate;
        encoder.UseVBR = true;
        encoder.Complexity = Complexity;
        return (frame, packet) => encoder.Encode(frame, frame.Length, packet, packet.Length);
    }
}
