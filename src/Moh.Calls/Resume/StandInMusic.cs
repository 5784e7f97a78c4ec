using Moh.Calls.Announcements;

namespace Moh.Calls.Resume;

/// <summary>Plays the default music to resumed callers whose queue is gone or has no audio yet, until it has.</summary>
internal sealed class StandInMusic(Exchange exchange, IAnnouncementSource announcements)
{
    public const string Name = "music";

    private readonly HashSet<Call> _calls = [];
    private bool _isLooking;

    public void Cover(Call call)
    {
        if (call.Queue.Setup.Music is not null || !_calls.Add(call) || _isLooking)
            return;
        _isLooking = true;
        exchange.Sip.Loop.After(announcements.FindAsync(Name, null), found =>
        {
            _isLooking = false;
            Review();
            if (found?.Sound is { } music)
                _calls.ToList().ForEach(covered => covered.Leg.Stream.Play(music));
        });
    }

    /// <summary>The queues have changed.</summary>
    public void Review()
    {
        foreach (var call in _calls.Where(call => call.Leg.Session.IsEnded || call.Queue.Setup.Music is not null).ToList())
        {
            _calls.Remove(call);
            if (!call.Leg.Session.IsEnded)
                call.Leg.Stream.Play(call.Queue.Setup.Music!);
        }
    }
}
