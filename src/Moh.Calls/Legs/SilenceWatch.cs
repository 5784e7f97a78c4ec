using Moh.Media.Streams;
using Moh.Sip.Runtime;
using Moh.Sip.Sessions;

namespace Moh.Calls.Legs;

/// <summary>Finds a peer that has gone without a BYE. Silence alone proves nothing: it only leads to a probe over SIP.</summary>
internal sealed class SilenceWatch
{
    private readonly InviteSession _session;
    private readonly IMediaStream _stream;
    private readonly TimeSpan _interval;
    private readonly Alarm _alarm;
    private DialogProbe? _probe;
    private long _heard;

    public SilenceWatch(InviteSession session, IMediaStream stream, TimeSpan interval)
    {
        (_session, _stream, _interval) = (session, stream, interval);
        _alarm = session.NewAlarm(Check);
        Listen();
    }

    public void Stop()
    {
        _alarm.Cancel();
        _probe?.Cancel();
    }

    private void Listen()
    {
        (_probe, _heard) = (null, _stream.Heard);
        _alarm.Set(_interval);
    }

    private void Check()
    {
        if (_stream.Heard != _heard)
            Listen();
        else
            _probe = new DialogProbe(_session, Probed);
    }

    private void Probed(bool alive)
    {
        if (alive || _stream.Heard != _heard)
            Listen();
        else
            _session.Hangup(SessionEnd.Expired);
    }
}
