using System.Buffers;
using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;

namespace Moh.Audio.Recording;

/// <summary>16-bit PCM in a WAV file. Each write adds its samples first, and then puts the new length into the header.</summary>
internal sealed class WavRecording : RecordingFile
{
    private const int RiffSizeOffset = 4;
    private const int RateOffset = 24;
    private const int TimeOffset = 56;
    private const int DataSizeOffset = 88;
    private const int HeaderBytes = 92;
    private const int BytesPerSamplePair = 4;

    private readonly byte[] _header;

    private WavRecording(Stream stream, int sampleRate, DateTimeOffset startedAt)
        : base(stream, sampleRate, startedAt) => _header = NewHeader();

    public override RecordingFormat Format => RecordingFormat.Wav;

    private int FrameBytes => FrameSamples * BytesPerSamplePair;

    public static WavRecording Create(Stream stream, int sampleRate, DateTimeOffset startedAt)
    {
        var file = new WavRecording(stream, sampleRate, startedAt);
        file.Append(0, file._header);
        return file;
    }

    public static WavRecording? Load(Stream stream)
    {
        if (stream.Length < HeaderBytes)
            return null;
        var header = ReadAt(stream, 0, HeaderBytes);
        var rate = BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(RateOffset));
        var file = new WavRecording(stream, rate, ReadTime(header.AsSpan(TimeOffset)));
        if (rate is not (8000 or 16000) || !header.AsSpan(8..DataSizeOffset).SequenceEqual(file._header.AsSpan(8..DataSizeOffset)))
            throw Foreign();

        // The file's size counts, since a crash may have come before the header was brought up to date.
        file.Frames = (stream.Length - HeaderBytes) / file.FrameBytes;
        file.Bytes = HeaderBytes + (file.Frames * file.FrameBytes);
        return file;
    }

    public override void Write(long frame, ReadOnlySpan<short> left, ReadOnlySpan<short> right)
    {
        var rented = ArrayPool<int>.Shared.Rent(left.Length);
        var pairs = rented.AsSpan(0, left.Length);
        var done = 0;
        for (; done + Vector<short>.Count <= pairs.Length; done += Vector<short>.Count)
        {
            Vector.Widen(Vector.AsVectorUInt16(new Vector<short>(left[done..])), out var firstLeft, out var secondLeft);
            Vector.Widen(new Vector<short>(right[done..]), out var firstRight, out var secondRight);
            (Vector.AsVectorInt32(firstLeft) | (firstRight << 16)).CopyTo(pairs[done..]);
            (Vector.AsVectorInt32(secondLeft) | (secondRight << 16)).CopyTo(pairs[(done + Vector<int>.Count)..]);
        }

        for (var i = done; i < pairs.Length; i++)
            pairs[i] = (ushort)left[i] | (right[i] << 16);
        if (!BitConverter.IsLittleEndian)
            BinaryPrimitives.ReverseEndianness(pairs, pairs);
        Add(frame, MemoryMarshal.AsBytes(pairs));
        ArrayPool<int>.Shared.Return(rented);
    }

    public override void Finish()
    {
        CutTornEnd();
        WriteHeader();
    }

    internal override IEnumerable<byte[]?> ReadFrames()
    {
        for (var frame = 0L; frame < Frames; frame += MaxFrames)
        {
            var block = ReadAt(HeaderBytes + (frame * FrameBytes), (int)Math.Min(MaxFrames, Frames - frame) * FrameBytes);
            foreach (var bytes in block.Chunk(FrameBytes))
                yield return bytes.AsSpan().ContainsAnyExcept((byte)0) ? bytes : null;
        }
    }

    internal override void WriteFrames(byte[]?[] frames)
    {
        var block = new byte[frames.Length * FrameBytes];
        for (var i = 0; i < frames.Length; i++)
            frames[i]?.CopyTo(block, i * FrameBytes);
        Add(Frames, block);
    }

    private void Add(long frame, ReadOnlySpan<byte> samples)
    {
        Append((frame - Frames) * FrameBytes, samples);
        Frames = frame + (samples.Length / FrameBytes);
        WriteHeader();
    }

    private void WriteHeader()
    {
        BinaryPrimitives.WriteUInt32LittleEndian(_header.AsSpan(RiffSizeOffset), checked((uint)(Bytes - 8)));
        BinaryPrimitives.WriteUInt32LittleEndian(_header.AsSpan(DataSizeOffset), (uint)(Bytes - HeaderBytes));
        WriteAt(0, _header);
    }

    private byte[] NewHeader()
    {
        const short Pcm = 1;
        const int TimeField = TimeBytes + 4;
        var header = new byte[HeaderBytes];
        using var writer = new BinaryWriter(new MemoryStream(header));
        writer.Write("RIFF"u8);
        writer.Write(HeaderBytes - 8);
        writer.Write("WAVEfmt "u8);
        writer.Write(16);
        writer.Write(Pcm);
        writer.Write((short)2);
        writer.Write(SampleRate);
        writer.Write(SampleRate * BytesPerSamplePair);
        writer.Write((short)BytesPerSamplePair);
        writer.Write((short)16);

        // ICRD is the date of creation. Zeros end its text, and align the samples.
        writer.Write("LIST"u8);
        writer.Write(12 + TimeField);
        writer.Write("INFOICRD"u8);
        writer.Write(TimeField);
        writer.Write(TimeText());
        writer.Write(0);
        writer.Write("data"u8);
        return header;
    }
}
