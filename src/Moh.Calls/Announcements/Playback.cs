using Moh.Audio.Clips;
using Moh.Calls.Legs;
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
    private readonly Sound _sound;
    private readonly Action _ended;
    private Leg _leg = null!;
    private Alarm _pause = null!;
    private Alarm _limit = null!;
    private int _played;
    private bool _begun;

    private Playback(Exchange exchange, AnnouncementRequest request, Sound sound, Action ended) =>
        (_exchange, _request, _sound, _ended) = (exchange, request, sound, ended);

    /// <summary>False, after sending 488, if the offer has nothing that we can play.</summary>
    public static bool Start(Exchange exchange, IncomingInvite invite, LegMedia media, AnnouncementRequest request, Sound sound, Action ended)
    {
        var playback = new Playback(exchange, request, sound, ended);
        if (Leg.Accept(exchange, invite, media) is not { } leg)
            return false;

        leg.Owner = playback;
        (playback._leg, playback._pause, playback._limit) = (leg, leg.Session.NewAlarm(playback.Resume), leg.Session.NewAlarm(playback.End));
        if (!request.Early || !leg.Session.Progress())
            leg.Session.Answer();
        return true;
    }

    public void Started()
    {
        _limit.Set(LongestConversion);
        Begin();
    }

    public void Ended(SessionEnd reason)
    {
        _pause.Cancel();
        _limit.Cancel();
        _ended();
    }

    // The first call in a codec waits for its conversion, which must not use up the duration.
    private void Begin()
    {
        if (_leg.Route?.Codec is { } codec && _sound.Tracks[0] is var first && first.Serves(codec) && first.In(codec) is null)
        {
            first.Prepare(codec);
            _pause.Set(ShortestRound);
            return;
        }

        _begun = true;
        _limit.Cancel();

        // Nothing shows that an unanswered caller is still there, so early music has the limit too.
        var most = _exchange.Options.LongestAnnouncement;
        if ((_request is { IsMusic: true, Early: false } ? _request.Duration : _request.Duration < most ? _request.Duration : most) is { } limit)
            _limit.Set(limit);
        if (_request.IsMusic)
            _leg.Stream.Play(_sound);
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
        _leg.Say([_sound], () =>
        {
            if (++_played >= _request.Repeat)
                _limit.Set(Tail);
            else
                _pause.Set(_exchange.Elapsed + _request.Delay < earliest ? earliest - _exchange.Elapsed : _request.Delay);
        });
    }

    private void End() => _leg.Session.Hangup(status: 487);
}
