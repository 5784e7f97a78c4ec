using Concentus;
using Concentus.Enums;
using Moh.Audio.Codecs;

namespace Moh.Audio.Recording;

/// <summary>Encodes one channel of a recording, in packets that hold one frame of 20 ms.</summary>
internal sealed class OpusChannelEncoder(int sampleRate)
{
    /// <summary>48 kbit/s, which only a peak reaches.</summary>
    public const int MaxBytes = 120;

    /// <summary>The encoder's delay, in samples at 48 kHz.</summary>
    public const int Delay = 120;

    /// <summary>After this many frames of zeros the encoder has given out all earlier sound, and need not run.</summary>
    private const int FramesUntilSilent = 2;

    private IOpusEncoder? _encoder;
    private int _silentFrames = FramesUntilSilent;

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

        _encoder ??= NewEncoder();
        return _encoder.Encode(frame, frame.Length, packet, MaxBytes);
    }

    // The transform layer alone takes a fraction of the speech layer's CPU.
    private IOpusEncoder NewEncoder()
    {
        var made = OpusCoder.NewEncoder(sampleRate, OpusApplication.OPUS_APPLICATION_RESTRICTED_LOWDELAY);
        made.Bitrate = sampleRate == 8000 ? 16_000 : 24_000;
        made.UseVBR = true;
        made.Complexity = 0;

        // The encoder predicts from the frame before, and in the file that frame is silence.
        var silence = new short[sampleRate * RecordingFile.FrameMs / 1000];
        made.Encode(silence, silence.Length, new byte[MaxBytes], MaxBytes);
        return made;
    }
}
