using Moh.Audio.Codecs;
using Moh.Audio.Recording;
using Moh.Core;
using Moh.Media.Recording;
using Moh.Media.Streams;
using Moh.Queues.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>Stands between the calls and the recorder, and notes for the archive what is recorded. It runs on the signalling loop.</summary>
/// <param name="recorder">Writes the files.</param>
/// <param name="track">Gives the archive's entry for a new opening.</param>
/// <param name="calls">The live calls.</param>
/// <param name="node">This node's name, or empty.</param>
/// <param name="loop">The signalling loop.</param>
internal sealed class ArchivingRecorder(
    ITalkRecorder recorder, Func<Guid, OpenRecording> track, Func<Guid, (RecordedCall Call, RecordedTalk? Talk)?> calls, string node,
    SignallingLoop loop) : ITalkRecorder
{
    public ITalkRecording Open(Guid uuid, RecordingFormat? format, IEnumerable<Codec?> codecs, Action<TalkRecordingEvent> report) =>
        Watch(uuid, report, heard => recorder.Open(uuid, format, codecs, heard));

    public ITalkRecording Reopen(Guid uuid, SavedTalkRecording saved, Action<TalkRecordingEvent> report) =>
        Watch(uuid, report, heard => recorder.Reopen(uuid, saved, heard));

    private Watched Watch(Guid uuid, Action<TalkRecordingEvent> report, Func<Action<TalkRecordingEvent>, ITalkRecording> open)
    {
        OpenRecording? entry = null;
        var isDeleted = false;
        var recording = open(happened =>
        {
            Note(entry!, happened);
            report(happened);
        });
        entry = track(uuid);
        if (calls(uuid) is { } live)
            entry.Describe(live.Call);

        // The flow names the operator only after the step has begun the talk, so the call is read when that work is over.
        var watched = new Watched(recording, entry, () => loop.Post(() => NoteTalk(entry)));

        // This is posted before the reply to the deletion, so each later request finds the call changed.
        entry.Stop = () => loop.Post(() =>
        {
            if (isDeleted)
                return;
            isDeleted = true;
            watched.Close();
            report(new TalkRecordingEvent.Deleted());
        });
        loop.Post(() => NoteTalk(entry));
        return watched;
    }

    private void NoteTalk(OpenRecording entry)
    {
        if (calls(entry.Uuid) is not { } live)
            return;
        entry.Describe(live.Call);
        if (live.Talk is { } talk)
            entry.AddTalk(talk);
    }

    private void Note(OpenRecording entry, TalkRecordingEvent happened)
    {
        var now = loop.Time.GetUtcNow();
        switch (happened)
        {
            case TalkRecordingEvent.Started(var file):
                entry.Describe(new(entry.Uuid, CallId: "", From: "", Number: null, Name: null, file.StartedAt));
                entry.Started(new(entry.Uuid, Folder: default, node, Path.GetFileName(file.Path)), file.StartedAt);
                break;
            case TalkRecordingEvent.Completed(var file):
                entry.Ended(new(now, RecordingEnd.Finished, file.Length, file.Bytes));
                break;
            case TalkRecordingEvent.Failed:
                entry.Ended(new(now, RecordingEnd.Failure, TimeSpan.Zero, Bytes: 0));
                break;
        }
    }

    private sealed class Watched(ITalkRecording recording, OpenRecording entry, Action connected) : ITalkRecording
    {
        public bool IsClosed { get; private set; }

        public bool IsPaused => recording.IsPaused;

        public void Connect(IMediaStream? left, IReadOnlyList<IMediaStream> right)
        {
            recording.Connect(left, right);
            if (!IsClosed && (left is not null || right.Count > 0))
                connected();
        }

        public void Pause() => recording.Pause();

        public void Unpause() => recording.Unpause();

        public SavedTalkRecording Save() => recording.Save();

        public void Close()
        {
            if (IsClosed)
                return;
            IsClosed = true;
            entry.Closing();
            recording.Close();
        }

        public void Leave()
        {
            if (IsClosed)
                return;
            IsClosed = true;
            recording.Leave();
            entry.Ended(result: null);
        }
    }
}
