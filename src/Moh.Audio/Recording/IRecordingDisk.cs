namespace Moh.Audio.Recording;

/// <summary>The file system, as far as recordings need it. Any member may block for long, or throw.</summary>
public interface IRecordingDisk
{
    /// <summary>Opens a file for reading and writing, with no buffer. A missing file or folder is made, private to this user.</summary>
    Stream Open(string path);

    bool Exists(string path);

    void Delete(string path);

    /// <summary>The space that this user may still fill. The folder need not exist.</summary>
    long FreeBytes(string folder);
}

public sealed class RecordingDisk : IRecordingDisk
{
    private const UnixFileMode ReadAndWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public Stream Open(string path)
    {
        var folder = Path.GetDirectoryName(path)!;
        var options = new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.ReadWrite, Share = FileShare.Read, BufferSize = 0 };
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(folder);
        }
        else
        {
            Directory.CreateDirectory(folder, ReadAndWrite | UnixFileMode.UserExecute);
            options.UnixCreateMode = ReadAndWrite;
        }

        return new FileStream(path, options);
    }

    public bool Exists(string path) => File.Exists(path);

    public void Delete(string path) => File.Delete(path);

    public long FreeBytes(string folder)
    {
        while (!Directory.Exists(folder) && Path.GetDirectoryName(folder) is { } parent)
            folder = parent;
        return new DriveInfo(folder).AvailableFreeSpace;
    }
}
