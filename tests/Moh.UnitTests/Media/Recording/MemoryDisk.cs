using Moh.Audio.Recording;

namespace Moh.UnitTests.Media.Recording;

/// <summary>Files in memory, on a disk that can fill up or hang.</summary>
internal sealed class MemoryDisk : IRecordingDisk
{
    public Dictionary<string, MemoryFile> Files { get; } = [];

    public long Free { get; set; } = 1L << 40;

    /// <summary>A write that would make a file longer then adds half of its bytes, and fails.</summary>
    public bool IsFull { get; set; }

    /// <summary>Runs before each write, which lasts as long as it does.</summary>
    public Action? BeforeWrite { get; set; }

    public int Writes { get; private set; }

    public Stream Open(string path) => Files[path] = Files.GetValueOrDefault(path) ?? new MemoryFile(this);

    public bool Exists(string path) => Files.ContainsKey(path);

    public void Delete(string path) => Files.Remove(path);

    public long FreeBytes(string folder) => Free;

    internal sealed class MemoryFile(MemoryDisk disk) : MemoryStream
    {
        public override void Write(ReadOnlySpan<byte> buffer)
        {
            disk.Writes++;
            disk.BeforeWrite?.Invoke();
            var fails = disk.IsFull && Position + buffer.Length > Length;
            base.Write(fails ? buffer[..(buffer.Length / 2)] : buffer);
            if (fails)
                throw new IOException("No space left on device");
        }

        public override void Close() => Position = 0;
    }
}
