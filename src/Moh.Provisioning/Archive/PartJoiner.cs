using System.Collections.Concurrent;
using Moh.Audio.Recording;
using Moh.Queues.Archive;
using Moh.Storage.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>Makes one file of the parts that several nodes recorded of one call. The file of the node that recorded last takes them in.</summary>
internal sealed class PartJoiner(RecordingWriter writer, RecordingFolder folder, FileReader files, ArchiveLog log)
{
    private readonly ConcurrentDictionary<Guid, string> _lastErrors = [];

    /// <summary>Joins the parts that can be had now. A part that cannot is logged once.</summary>
    /// <returns>Whether any part was joined.</returns>
    public async Task<bool> JoinAsync(StoredRecording recording, CancellationToken stop)
    {
        var uuid = recording.Call.Uuid;
        List<string> drafts = [];
        try
        {
            List<(RecordingLocation Part, string Path)> parts = [];
            foreach (var part in recording.OtherParts)
            {
                if (await FetchAsync(part, drafts, stop) is { } path)
                    parts.Add((part, path));
            }

            if (parts.Count == 0)
                return false;

            var target = folder.PathOf(recording.File);
            drafts.Add(folder.NewDraft(uuid, Path.GetExtension(target)));
            var joined = await DiskWork.RunAsync(() => Join([.. parts.Select(one => one.Path)], target, drafts[^1]));

            // The recording may have been deleted meanwhile, and the new file must not outlive it.
            if (!await writer.JoinedAsync(uuid, [.. parts.Select(one => one.Part)], joined.Length, joined.Bytes))
                drafts.Add(target);
            _lastErrors.TryRemove(uuid, out _);
            return true;
        }
        catch (Exception error) when (error.IsDiskError())
        {
            NoteError(uuid, error.Message.Split('\'')[0]);
            return false;
        }
        finally
        {
            if (drafts.Count > 0)
                await DiskWork.RunAsync(() => drafts.ForEach(draft => RecordingFolder.Delete(draft)));
        }
    }

    private RecordedFile Join(List<string> parts, string target, string draft)
    {
        folder.CreatePending();

        // A node that was cut off may have gone on recording a call that it had lost, so the last node's audio comes first.
        var joined = RecordingFiles.Join(File.Exists(target) ? [target, .. parts] : parts, draft) ?? throw new IOException("No part holds audio.");
        File.Move(draft, target, overwrite: true);
        return joined;
    }

    /// <returns>The path of the part, or of a copy of it, on this server. Null if it cannot be had now.</returns>
    private async Task<string?> FetchAsync(RecordingLocation part, List<string> drafts, CancellationToken stop)
    {
        var (range, error) = await files.ReadAsync(part, 0, FileReader.LargestRange);
        if (range is null)
            return NoteError(part.Uuid, error!);
        if (await files.IsHereAsync(part))
            return folder.PathOf(part);

        var draft = folder.NewDraft(part.Uuid, Path.GetExtension(part.Name));
        drafts.Add(draft);
        await using var copy = await DiskWork.RunAsync(() => folder.CreateDraft(draft));
        for (var copied = 0L; range.Data.Length > 0;)
        {
            stop.ThrowIfCancellationRequested();
            await DiskWork.RunAsync(() => copy.Write(range.Data));
            copied += range.Data.Length;
            if (copied >= range.Length)
                break;
            (range, error) = await files.ReadAsync(part, copied, FileReader.LargestRange);
            if (range is null)
                return NoteError(part.Uuid, error!);
        }

        return draft;
    }

    private string? NoteError(Guid uuid, string error)
    {
        if (_lastErrors.GetValueOrDefault(uuid) != error)
            log.NotJoined(uuid, error);
        _lastErrors[uuid] = error;
        return null;
    }
}
