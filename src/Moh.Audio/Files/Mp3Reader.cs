using System.Buffers.Binary;
using NAudio.Wave;
using NLayer;
using MpegLayer = NAudio.Wave.MpegLayer;
using MpegVersion = NAudio.Wave.MpegVersion;

namespace Moh.Audio.Files;

/// <summary>MPEG audio through NLayer, without the silence that the encoder added at each end, so that a loop has no gap.</summary>
internal sealed class Mp3Reader : FormatReader
{
    // The samples by which every Layer III decoder lags.
    private const int DecoderDelay = 529;

    private readonly MpegFrameDecoder _decoder = new();
    private readonly float[] _samples = new float[2 * 1152];
    private readonly Mp3Frames _frames;
    private readonly int _frameSamples;
    private readonly long _start;
    private readonly long _end;
    private readonly long _declared;
    private Mp3Frame? _first;
    private long _position;

    public Mp3Reader(Mp3Frames frames)
        : this(frames, frames.Next()!)
    {
    }

    private Mp3Reader(Mp3Frames frames, Mp3Frame first)
        : base(frames.IsLayer3 ? "MP3" : "MPEG audio", first.SampleRate, ChannelsOf(first))
    {
        (_frames, _frameSamples) = (frames, first.SampleCount);
        if (!frames.IsLayer3 || Summary(first) is not var (count, delay, padding))
        {
            _first = first;
            return;
        }

        _declared = count * first.SampleCount;
        _start = delay == 0 ? 0 : delay + DecoderDelay;
        _end = Math.Min(_declared, _declared - padding + DecoderDelay);
        Length = count == 0 ? null : _end - _start;
    }

    public override ReadOnlyMemory<float>? Next()
    {
        var frame = _first ?? _frames.Next();
        _first = null;
        if (frame is null)
        {
            // Encoders disagree on whether the summary's own frame counts.
            return _position + _frameSamples >= _declared
                ? null
                : throw CutShort($"it holds {100 * _position / _declared}% of its frames");
        }

        if (frame.SampleRate != SampleRate || ChannelsOf(frame) != Channels)
            throw new InvalidDataException("its sample rate or channels change on the way");

        // A frame whose bits lie in frames that were cut off gives nothing, and is silence.
        var count = frame.SampleCount;
        _samples.AsSpan(_decoder.DecodeFrame(new Bits(frame), _samples, 0)).Clear();

        // Frames beyond the declared ones are another file joined on, and play whole.
        var from = (int)Math.Clamp(_start - _position, 0, count);
        var to = _position < _declared ? (int)Math.Clamp(_end - _position, from, count) : count;
        _position += count;
        return _samples.AsMemory((from * Channels)..(to * Channels));
    }

    private static int ChannelsOf(Mp3Frame frame) => frame.ChannelMode == ChannelMode.Mono ? 1 : 2;

    // A first frame marked "Xing" or "Info" holds no audio, but the count of frames and, from LAME and ffmpeg, the added silence.
    private static (long Frames, int Delay, int Padding)? Summary(Mp3Frame frame)
    {
        var sideInfo = frame.MpegVersion == MpegVersion.Version1 ? (ChannelsOf(frame) == 1 ? 17 : 32) : (ChannelsOf(frame) == 1 ? 9 : 17);
        var tag = frame.RawData!.AsSpan(Math.Min(4 + sideInfo, frame.RawData!.Length));
        if (tag.Length < 12 || Chunks.Id(tag) is not ("Xing" or "Info"))
            return null;

        var flags = tag[7];
        int SizeIf(int flag, int size) => (flags & flag) == 0 ? 0 : size;
        var frames = (flags & 1) == 0 ? 0 : BinaryPrimitives.ReadUInt32BigEndian(tag[8..]);
        var encoder = tag[Math.Min(tag.Length, 8 + SizeIf(1, 4) + SizeIf(2, 4) + SizeIf(4, 100) + SizeIf(8, 4))..];
        return encoder.Length >= 24 && Chunks.Id(encoder) is "LAME" or "Lavc" or "Lavf"
            ? (frames, encoder[21] << 4 | encoder[22] >> 4, (encoder[22] & 15) << 8 | encoder[23])
            : (frames, 0, 0);
    }

    /// <summary>A frame as NLayer wants it.</summary>
    private sealed class Bits(Mp3Frame frame) : IMpegFrame
    {
        private int _bit;

        public int SampleRate => frame.SampleRate;

        public int SampleRateIndex => frame.RawData![2] >> 2 & 3;

        public int FrameLength => frame.FrameLength;

        public int BitRate => frame.BitRate;

        public NLayer.MpegVersion Version => frame.MpegVersion switch
        {
            MpegVersion.Version1 => NLayer.MpegVersion.Version1,
            MpegVersion.Version2 => NLayer.MpegVersion.Version2,
            _ => NLayer.MpegVersion.Version25,
        };

        public NLayer.MpegLayer Layer => frame.MpegLayer switch
        {
            MpegLayer.Layer1 => NLayer.MpegLayer.LayerI,
            MpegLayer.Layer2 => NLayer.MpegLayer.LayerII,
            _ => NLayer.MpegLayer.LayerIII,
        };

        public MpegChannelMode ChannelMode => (MpegChannelMode)(frame.RawData![3] >> 6);

        public int ChannelModeExtension => frame.ChannelExtension;

        public int SampleCount => frame.SampleCount;

        public int BitRateIndex => frame.BitRateIndex;

        public bool IsCopyrighted => frame.Copyright;

        public bool HasCrc => frame.CrcPresent;

        public bool IsCorrupted => false;

        public void Reset() => _bit = HasCrc ? 48 : 32;

        public int ReadBits(int bitCount)
        {
            var bytes = frame.RawData!;
            var end = _bit + bitCount;
            if (end > 8 * bytes.Length)
                return -1;
            var window = 0L;
            for (var at = _bit / 8; 8 * at < end; at++)
                window = window << 8 | bytes[at];
            _bit = end;
            return (int)(window >> (-end & 7) & ((1L << bitCount) - 1));
        }
    }
}
