using Moh.Core;
using Moh.Media.Sessions;
using Moh.Sip.Sessions;

namespace Moh.Calls.Legs;

/// <summary>Finds a peer that has gone without a BYE. Silence alone proves nothing: it only leads to a probe over SIP.</summary>
internal sealed class SilenceWatch
{
    /// <summary>How long a session may go on with no m-line, while a controller rings the other party (RFC 3725 section 4.4).</summary>
    private static readonly TimeSpan LongestWithoutMedia = TimeSpan.FromMinutes(5);

    private static readonly TimeSpan UrgentInterval = TimeSpan.FromSeconds(5);

    private readonly InviteSession _session;
    private readonly TimeSpan _start;
    private readonly MediaEndpoint _media;
    private readonly TimeSpan _interval;
    private readonly LoopTimer _timer;
    private DialogProbe? _probe;
    private long _heard;
    private bool _isUrgent;
    private TimeSpan _period;

    public SilenceWatch(InviteSession session, MediaEndpoint media, TimeSpan interval)
    {
        _session = session;
        _media = media;
        _interval = interval;
        _start = session.Now;
        _timer = session.NewTimer(Check);
        Listen();
    }

    public void Stop()
    {
        _timer.Cancel();
        _probe?.Cancel();
    }

    /// <summary>While <paramref name="isUrgent"/>, a shorter silence leads to the probe.</summary>
    public void ProbeSooner(bool isUrgent)
    {
        if (isUrgent == _isUrgent)
            return;
        _isUrgent = isUrgent;
        if (_probe is null)
            Listen();
    }

    private void Listen()
    {
        // A phone that has answered a probe and is still silent suppresses silence, so it is not probed more often than usual.
        var suppressesSilence = _probe is not null && _media.Heard == _heard;
        _period = _isUrgent && !suppressesSilence && UrgentInterval < _interval ? UrgentInterval : _interval;
        _probe = null;
        _heard = _media.Heard;
        _timer.Set(_period);
    }

    private void Check()
    {
        if (_session.Media.Current.Media.Count == 0 && _session.Now - _start >= LongestWithoutMedia)
            _session.Hangup(SessionEnd.NoMedia, cause: "no audio was ever offered");
        else if (_media.Heard != _heard)
            Listen();
        else
            _probe = new DialogProbe(_session, Probed);
    }

    private void Probed(bool alive)
    {
        if (alive || _media.Heard != _heard)
            Listen();
        else
            _session.Hangup(SessionEnd.Expired, cause: $"no media came for {_period.TotalSeconds:0} s, and the phone failed a probe over SIP");
    }
}
