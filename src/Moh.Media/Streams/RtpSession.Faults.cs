using Moh.Audio.Clips;

namespace Moh.Media.Streams;

// How the stream goes on after a bug, or stops.
internal sealed partial class RtpSession
{
    /// <summary>True after a fatal fault. The stream then takes no command but <see cref="Close"/>.</summary>
    public bool HasFailed { get; private set; }

    /// <summary>Goes on after a bug in what the stream sends, unless such bugs keep coming.</summary>
    public void Recover(Exception error, long now)
    {
        if (Survives(error, now))
            RestartOutput(now);
    }

    /// <summary>Reports a bug that does not count against the stream.</summary>
    public void ReportPassingFault(Exception error) => _transport.Report(new(error, IsFatal: false));

    /// <summary>Stops the stream for good, and tells its call.</summary>
    public void Fail(Exception error, long now)
    {
        HasFailed = true;
        _transport.Report(new(error, IsFatal: true));
        _route = null;
        _playing = false;
        _schedule.Remove(this);
        Disconnect(now);
    }

    private bool Survives(Exception error, long now)
    {
        var number = _faults.Add(now);
        if (number >= FaultSeries.Fatal)
            Fail(error, now);
        else if (number == 1)
            ReportPassingFault(error);
        return !HasFailed;
    }

    // Whatever feeds the stream is made anew. The music starts from its beginning, and a prompt counts as said.
    private void RestartOutput(long now)
    {
        try
        {
            _talk?.Reset();
            _dtmfSender = null;
            _playing = false;
            _player = new Player();
            _player.Select(_route!.Encoding);
            if (_music is not null)
                _player.Play(_music);
            _timeline.SkipTo(Math.Max(now + _route.PacketMs, _timeline.Due));
            StartOrStop(now);
            EndPrompt();
        }
        catch (Exception error)
        {
            Fail(error, now);
        }
    }
}
