using System.Buffers.Binary;
using Moh.Core;
using Moh.Queues.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>
/// A recording's file as it was when this was opened, wherever the file is. It holds one range in memory at a time, and is read only
/// asynchronously. A read throws <see cref="IOException"/> if the file has gone or been replaced meanwhile.
/// </summary>
public sealed class RecordingStream : Stream
{
    private const int HeadBytes = 4096;
    private const int WavFrameBytes = 4;

    private readonly FileReader _files;
    private readonly StoredRecording _recording;
    private readonly byte[] _head;
    private (long Offset, byte[] Data) _range;

    private RecordingStream(FileReader files, StoredRecording recording, byte[] head, long length)
    {
        _files = files;
        _recording = recording;
        _head = head;
        _range = (0, head);
        Length = length;
    }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length { get; }

    public override long Position { get; set; }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (Position >= Length || buffer.IsEmpty)
            return 0;
        if (Position < _head.Length)
            _range = (0, _head);
        else if (Position < _range.Offset || Position >= _range.Offset + _range.Data.Length)
            _range = (Position, await FetchAsync().WaitAsync(cancellationToken));

        var start = (int)(Position - _range.Offset);
        var count = (int)Math.Min(Math.Min(buffer.Length, _range.Data.Length - start), Length - Position);
        _range.Data.AsSpan(start, count).CopyTo(buffer.Span);
        Position += count;
        return count;
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override long Seek(long offset, SeekOrigin origin) => Position = origin switch
    {
        SeekOrigin.Current => Position + offset,
        SeekOrigin.End => Length + offset,
        _ => offset,
    };

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Flush()
    {
    }

    internal static async Task<Result<RecordingStream>> OpenAsync(FileReader files, StoredRecording recording)
    {
        var first = await files.ReadAsync(recording.File, 0, HeadBytes);
        if (first.Value is not var (head, length))
            return first.Failure!;
        if (recording.Result is null)
            length = CloseWavHeader(head, length);
        return new RecordingStream(files, recording, head, length);
    }

    /// <summary>Makes the sizes in the header of a growing WAV file fit its length. Another kind of file is left as it is.</summary>
    /// <returns>The length in whole samples.</returns>
    private static long CloseWavHeader(Span<byte> head, long length)
    {
        if (!head.StartsWith("RIFF"u8))
            return length;
        for (var chunk = 12L; chunk + 8 <= head.Length;)
        {
            var size = head.Slice((int)chunk + 4, 4);
            if (head[(int)chunk..].StartsWith("data"u8))
            {
                var audio = (length - chunk - 8) / WavFrameBytes * WavFrameBytes;
                BinaryPrimitives.WriteUInt32LittleEndian(size, (uint)audio);
                BinaryPrimitives.WriteUInt32LittleEndian(head[4..], (uint)(chunk + audio));
                return chunk + 8 + audio;
            }

            chunk += 8 + ((BinaryPrimitives.ReadUInt32LittleEndian(size) + 1L) & ~1L);
        }

        return length;
    }

    private async Task<byte[]> FetchAsync()
    {
        var (range, error) = await _files.ReadAsync(_recording.File, Position, (int)Math.Min(Length - Position, FileReader.LargestRange));
        if (range is null)
            throw new IOException(error);

        // Only the joining of its parts changes what a file already holds.
        var isReplaced = range.Length < Length || (_recording.Progress == RecordingProgress.Partial && range.Length != Length);
        return isReplaced ? throw new IOException("The recording's file has been replaced.") : range.Data;
    }
}
