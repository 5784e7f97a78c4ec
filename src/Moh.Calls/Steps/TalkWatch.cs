using Moh.Calls.Legs;
using Moh.Calls.Records;
using Moh.Core;
using Moh.Core.CallRecords;

namespace Moh.Calls.Steps;

/// <summary>Measures the holds of a talk, and warns of a party who sends no audio while the two should hear each other.</summary>
internal sealed class TalkWatch
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    /// <summary>In a shorter talk a phone may simply not have begun to send.</summary>
    private static readonly TimeSpan ShortestJudged = TimeSpan.FromSeconds(1);

    /// <summary>A phone may send nothing while its user is silent, so a gap counts only if it is this long and lasts until the end.</summary>
    private static readonly TimeSpan LongestGap = TimeSpan.FromSeconds(15);

    private readonly Call _call;
    private readonly Party[] _parties;
    private readonly LoopTimer _timer;

    /// <summary>Null while the two are not meant to hear each other.</summary>
    private TimeSpan? _connectedSince;

    /// <summary><paramref name="pastHolds"/> is the hold time that another process measured.</summary>
    public TalkWatch(Call call, Leg caller, Leg operatorLeg, TimeSpan pastHolds)
    {
        _call = call;
        _parties = [new(caller), new(operatorLeg)];
        PastHolds = pastHolds;
        _timer = call.NewUnsavedTimer(Sample);
    }

    /// <summary>The time on hold before <see cref="HeldSince"/>.</summary>
    public TimeSpan PastHolds { get; private set; }

    public TimeSpan? HeldSince { get; private set; }

    public TimeSpan HoldTime => PastHolds + (Now - HeldSince ?? TimeSpan.Zero);

    private TimeSpan Now => _call.Clock.Elapsed;

    /// <summary>The routing or a party's hold has changed.</summary>
    public void Update(bool isRouted, bool isHeldByCommand)
    {
        var isHeld = isHeldByCommand || Array.Exists(_parties, party => party.Leg.Route is not { Sending: true });
        PastHolds = HoldTime;
        HeldSince = isHeld ? Now : null;
        if (!isRouted || isHeld)
        {
            Pause();
        }
        else if (_connectedSince is null)
        {
            _connectedSince = Now;
            foreach (var party in _parties)
                party.Restart(Now);
            _timer.Set(Interval);
        }
    }

    /// <summary>The talk is over.</summary>
    public void Stop()
    {
        foreach (var party in _connectedSince is null ? [] : _parties)
        {
            party.Listen(Now);
            var gap = Now - party.HeardAt;
            if (party.HasSent && gap >= LongestGap)
                _call.Timeline.Warn(WarningKind.NoAudio, $"{LegStory.NoAudioFrom(party.Leg)} in the last {(int)gap.TotalSeconds} s of the talk");
        }

        Pause();
    }

    private void Pause()
    {
        if (Now - _connectedSince >= ShortestJudged)
            WarnOfSilentParties();
        _connectedSince = null;
        _timer.Cancel();
    }

    private void Sample()
    {
        _timer.Set(Interval);
        WarnOfSilentParties();
    }

    private void WarnOfSilentParties()
    {
        foreach (var party in _parties)
        {
            party.Listen(Now);
            if (party.HasSent || party.IsReported)
                continue;
            party.IsReported = true;
            _call.Run(() => _call.Timeline.Warn(WarningKind.NoAudio, LegStory.NoAudioFrom(party.Leg)));
        }
    }

    private sealed class Party(Leg leg)
    {
        private long _count;

        public Leg Leg => leg;

        /// <summary>Whether RTP has come at any time in the talk.</summary>
        public bool HasSent { get; private set; }

        public bool IsReported { get; set; }

        /// <summary>The latest look at which there was new RTP, or the start of the present span.</summary>
        public TimeSpan HeardAt { get; private set; }

        public void Restart(TimeSpan now)
        {
            _count = leg.Media.Stream.RtpHeard;
            HeardAt = now;
        }

        public void Listen(TimeSpan now)
        {
            if (leg.Media.Stream.RtpHeard == _count)
                return;
            HasSent = true;
            Restart(now);
        }
    }
}
