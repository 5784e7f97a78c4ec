using Moh.Audio.Clips;
using Moh.Calls.Legs;
using Moh.Calls.Resume;
using Moh.Sip.Runtime;
using Moh.Sip.Sessions;

namespace Moh.Calls.Announcements;

/// <summary>A call that only listens, to an announcement or to music, and joins no line.</summary>
internal sealed class Playback : ILegOwner
{
    /// <summary>The least time from one start to the next, so that a prompt that cannot be played does not spin.</summary>
    private static readonly TimeSpan ShortestRound = TimeSpan.FromMilliseconds(100);

    private static readonly TimeSpan LongestConversion = TimeSpan.FromMinutes(2);

    /// <summary>Lets the end of the audio out of the phone's jitter buffer.</summary>
    public static readonly TimeSpan Tail = TimeSpan.FromMilliseconds(250);

    private readonly Exchange _exchange;
    private readonly AnnouncementRequest _request;
    private readonly Action _ended;
    private readonly Leg _leg;
    private readonly Alarm _pause;
    private readonly Alarm _limit;
    private readonly Keeping _keeping;
    private Sound? _sound;
    private TimeSpan? _until;
    private int _played;
    private bool _begun;

    private Playback(Exchange exchange, Leg leg, AnnouncementRequest request, Guid id, Action ended)
    {
        (_exchange, _leg, _request, _ended) = (exchange, leg, request, ended);
        (_pause, _limit) = (leg.Session.NewAlarm(Resume), leg.Session.NewAlarm(End));
        _keeping = new Keeping(exchange, new ResumablePlayback(exchange, this, leg, id));
        (leg.Owner, leg.Changed) = (this, _keeping.Touch);
        _keeping.Touch();
    }

    /// <summary>False, after sending 488, if the offer has nothing that we can play.</summary>
    public static bool Start(Exchange exchange, IncomingInvite invite, LegMedia media, AnnouncementRequest request, Sound sound, Action ended)
    {
        if (Leg.Accept(exchange, invite, media) is not { } leg)
            return false;

        _ = new Playback(exchange, leg, request, Guid.CreateVersion7(), ended) { _sound = sound };
        if (!request.Early || !leg.Session.Progress())
            leg.Session.Answer();
        return true;
    }

    /// <summary>It is silent until its sound is <see cref="Found"/>.</summary>
    public static Playback Restore(Exchange exchange, Leg leg, SavedPlayback saved, Guid id)
    {
        var request = new AnnouncementRequest(saved.Name, saved.IsMusic, saved.Repeat, saved.Delay, saved.Duration, saved.Locale, Early: false);
        var playback = new Playback(exchange, leg, request with { IsQueue = saved.IsQueue }, id, () => { });
        (playback._until, playback._keeping.SafeSince) = (exchange.ElapsedAt(saved.Until), TimeSpan.MinValue);
        return playback;
    }

    public SavedPlayback Save() => new(
        _request.Name,
        _request.IsQueue,
        _request.IsMusic,
        _request.Repeat - _played,
        _request.Delay,
        _request.Duration,
        _exchange.WallAt(_until),
        _request.Locale);

    public void Found(Sound? sound)
    {
        _sound = sound;
        if (sound is null || _request.Repeat <= 0)
            End();
        else if (_leg.IsStarted && !_leg.Session.IsEnded)
            Started();
    }

    public void Started()
    {
        if (_sound is null)
            return;
        _limit.Set(LongestConversion);
        Begin();
    }

    public void Ended(SessionEnd reason) => Stop();

    public void Stop()
    {
        _pause.Cancel();
        _limit.Cancel();
        _keeping.Stop();
        _leg.Dismiss();
        _exchange.Journal.Forget(_keeping.Call.Id);
        _ended();
    }

    // The first call in a codec waits for its conversion, which must not use up the duration.
    private void Begin()
    {
        if (_leg.Route?.Codec is { } codec && _sound!.Tracks[0] is var first && first.Serves(codec) && first.In(codec) is null)
        {
            first.Prepare(codec);
            _pause.Set(ShortestRound);
            return;
        }

        _begun = true;
        _limit.Cancel();

        // Nothing shows that an unanswered caller is still there, so early music has the limit too.
        var most = _exchange.Options.LongestAnnouncement;
        var limit = _request is { IsMusic: true, Early: false } ? _request.Duration : _request.Duration < most ? _request.Duration : most;
        if ((_until ??= _exchange.Elapsed + limit) is { } until)
            _limit.Set(until - _exchange.Elapsed);
        _keeping.Touch();
        if (_request.IsMusic)
            _leg.Stream.Play(_sound!);
        else
            Play();
    }

    private void Resume()
    {
        if (_begun)
            Play();
        else
            Begin();
    }

    private void Play()
    {
        var earliest = _exchange.Elapsed + ShortestRound;
        _leg.Voice.Say([_sound!], () =>
        {
            _keeping.Touch();
            if (++_played >= _request.Repeat)
                _limit.Set(Tail);
            else
                _pause.Set(_exchange.Elapsed + _request.Delay < earliest ? earliest - _exchange.Elapsed : _request.Delay);
        });
    }

    private void End() => _leg.Session.Hangup(status: 487);
}
