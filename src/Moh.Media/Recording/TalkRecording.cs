using Moh.Audio.Codecs;
using Moh.Media.Streams;

namespace Moh.Media.Recording;

/// <summary>
/// The signalling loop's side of a recording. Each stream that is recorded has a tap, and a pause closes them all, so the audio of a pause
/// never leaves the pacing thread.
/// </summary>
internal sealed class TalkRecording(TalkWriter writer, SavedTalkRecording saved, Func<long> nowMs) : ITalkRecording
{
    /// <summary>Longer than a packet may wait in its socket, and than the delay of most phones and networks.</summary>
    public const int SilenceAfterPauseMs = 250;

    private readonly Dictionary<(IMediaStream Stream, bool IsLeft), PacketTap> _taps = [];
    private List<(IMediaStream Stream, bool IsLeft)> _connected = [];
    private double _keptFromMs = double.NegativeInfinity;
    private bool _isOver;

    public bool IsPaused { get; private set; } = saved.IsPaused;

    public void Connect(IMediaStream? left, IReadOnlyList<IMediaStream> right)
    {
        _connected = [.. right.Select(stream => (stream, false))];
        if (left is not null)
            _connected.Add((left, true));
        UpdateTaps();
    }

    public void Pause()
    {
        IsPaused = true;
        UpdateTaps();
    }

    public void Unpause()
    {
        if (!IsPaused)
            return;
        IsPaused = false;
        _keptFromMs = nowMs() + SilenceAfterPauseMs;
        UpdateTaps();
    }

    public SavedTalkRecording Save() => saved with { IsPaused = IsPaused };

    public void Close()
    {
        Disconnect();
        writer.End(nowMs(), isComplete: true);
    }

    public void Leave()
    {
        Disconnect();
        writer.End(nowMs(), isComplete: false);
    }

    /// <summary>Takes the taps off their streams for good.</summary>
    public void Disconnect()
    {
        _isOver = true;
        UpdateTaps();
    }

    private void UpdateTaps()
    {
        var wanted = IsPaused || _isOver ? [] : _connected;
        foreach (var party in _taps.Keys.Except(wanted).ToList())
        {
            _taps.Remove(party, out var tap);
            tap!.Close();
            party.Stream.RemoveTap(tap);
        }

        foreach (var party in wanted.Except(_taps.Keys).ToList())
        {
            var tap = new PacketTap(party.Stream.Codec ?? Codec.Pcmu) { Clock = nowMs };
            _taps[party] = tap;
            writer.Add(new(tap, party.IsLeft, _keptFromMs));
            party.Stream.AddTap(tap);
        }
    }
}
