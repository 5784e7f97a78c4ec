using Moh.Calls.Announcements;
using Moh.Calls.Legs;
using Moh.Calls.Operations;
using Moh.Media.Streams;
using Moh.Queues.Records;

namespace Moh.Calls.Resume;

/// <summary>How a call that only listens is saved and brought back. An announcement starts its present round again.</summary>
internal sealed class ResumablePlayback(Exchange exchange, Playback playback, Leg leg, Guid id) : IResumable
{
    /// <summary>The queue in the row of such a call, which is in no line and no listing.</summary>
    public const string NoQueue = "";

    private readonly DateTimeOffset _since = exchange.Now;

    public Guid Id => id;

    public bool CanResume => leg.Session.IsAnswered;

    public static bool Restore(
        Exchange exchange, StoredCall row, SavedLeg savedLeg, SavedPlayback saved, Restoring how, IAnnouncementSource announcements)
    {
        var music = saved.IsQueue ? exchange.Queues.Named(saved.Name)?.Setup.Music : null;
        if (exchange.Restorer.Restore(savedLeg, music?.Codecs ?? Relaying.Transcoded, how) is not { } leg)
            return false;
        var playback = Playback.Restore(exchange, leg, saved, row.Standing.Id);
        if (music is not null)
            playback.Found(music);
        else
            exchange.Sip.Loop.After(announcements.FindAsync(saved.IsQueue ? StandInMusic.Name : saved.Name, saved.Locale), Found);
        return true;

        void Found(FoundAnnouncement? found) => playback.Found(found?.Sound);
    }

    public SavedCall Snapshot()
    {
        var dialog = leg.Session.Dialog.State;
        var view = new CallView(
            dialog.Id.CallId, NoQueue, 0, CallStatus.Talking, dialog.RemoteTarget, null, null, _since, default, null, false, null, null, 0, false);
        return new(
            new Standing(id, NoQueue, view.CallId, view.Status, IsReady: false, default),
            SavedJson.Later(view, SavedJson.Default.CallView),
            SavedJson.Later(new CallState(CallState.CurrentFormat, leg.Save(), Playback: playback.Save()), SavedJson.Default.CallState),
            exchange.Now);
    }

    public void Suspend()
    {
        if (!CanResume)
            Drop();
    }

    public void Drop() => leg.Session.Hangup();

    public void Release()
    {
        leg.Release();
        playback.Stop();
    }
}
