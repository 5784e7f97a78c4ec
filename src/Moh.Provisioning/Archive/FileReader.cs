using Moh.Core;
using Moh.Queues.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>A range of a file, and the length of the whole file when it was read.</summary>
internal sealed record FileRange(byte[] Data, long Length);

/// <summary>Reads ranges of recordings' files: from this server's folder, or through the database from a node that has the file.</summary>
internal sealed class FileReader(RecordingFolder folder, ArchiveOptions options, Func<IArchivePeers?> peers)
{
    /// <summary>Between nodes, each range is one row of the request table.</summary>
    public const int LargestRange = 256 * 1024;

    /// <summary>A request that a busy node does not take in time is withdrawn, which must not break a download.</summary>
    private const int MostTries = 5;

    /// <summary>Other nodes are asked for two ranges at a time, so that downloads leave the database's connections to the calls.</summary>
    private readonly Turns[] _lanes = [new(), new()];
    private uint _asked;

    /// <summary>Whether the file is in this server's folder.</summary>
    public async Task<bool> IsHereAsync(RecordingLocation file) =>
        !options.IsInCluster || file.Folder == (folder.KnownId ?? await DiskWork.RunAsync(folder.ReadId));

    public async Task<Result<FileRange>> ReadAsync(RecordingLocation file, long offset, int count)
    {
        if (await ReadHereAsync(file, offset, count) is { } local)
            return local;

        // Another node than the writer has the file if they share a folder, or if the folder was moved to it.
        var cluster = peers()!;
        var live = cluster.LiveNodes;
        var request = new ArchiveRequest(ArchiveRequestKind.Read, file.Uuid, file, offset, count);
        string? error = null;
        foreach (var node in live.OrderBy(node => node != file.Node))
        {
            ArchiveReply? reply = null;
            for (var tries = 0; reply is null && tries < (node == file.Node ? MostTries : 1); tries++)
                await _lanes[Interlocked.Increment(ref _asked) % _lanes.Length].RunAsync(async () => reply = await cluster.AskAsync(node, request));
            if (reply is { Data: { } data })
                return new FileRange(data, reply.Length);
            if (node == file.Node)
                error = reply?.Error ?? $"The recording is on the disk of node {node}, which did not answer. Try again.";
        }

        error ??= file.Node == options.Node || file.Node.Length == 0
            ? "The recording was written to another folder than Recording:Folder is now, or the file folder-id there has changed."
            : $"The recording is on the disk of node {file.Node}, which is down. Try again when it is back.";
        return new Failure(ErrorCode.Failed, error);
    }

    /// <summary>Null if the file is in another folder.</summary>
    public async Task<Result<FileRange>?> ReadHereAsync(RecordingLocation file, long offset, int count)
    {
        try
        {
            if (!await IsHereAsync(file))
                return null;
            return await DiskWork.RunAsync(() => Read(folder.PathOf(file), Math.Max(offset, 0), Math.Clamp(count, 0, LargestRange)));
        }
        catch (Exception error) when (error.IsDiskError())
        {
            var where = options.IsInCluster ? $" on node {options.Node}" : "";
            var what = error is FileNotFoundException or DirectoryNotFoundException ? "is missing from" : "cannot be read in";
            return new Result<FileRange>(null, new(ErrorCode.Failed, $"The file {file.Name} {what} the folder of recordings{where}."));
        }
    }

    private static FileRange Read(string path, long offset, int count)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        var length = file.Length;
        var data = new byte[Math.Clamp(length - offset, 0, count)];
        file.Position = offset;
        file.ReadExactly(data);
        return new(data, length);
    }
}
