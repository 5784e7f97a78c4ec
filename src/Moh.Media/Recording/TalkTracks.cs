using Moh.Audio.Recording;

namespace Moh.Media.Recording;

/// <summary>One stream's time on one channel. It ends when its tap is closed.</summary>
/// <param name="Tap">Where the packets come from.</param>
/// <param name="IsLeft">The channel.</param>
/// <param name="KeptFromMs">Audio that begins earlier is dropped.</param>
internal sealed record TalkFeed(PacketTap Tap, bool IsLeft, double KeptFromMs);

/// <summary>Mixes the feeds of a talk into two channels, and writes them to an open file. It has no clock or thread.</summary>
internal sealed class TalkTracks : IDisposable
{
    private const int FrameMs = RecordingFile.FrameMs;

    /// <summary>Half of a <see cref="ChannelBuffer"/>. The other half takes packets that reach past the end of a write.</summary>
    private const int FramesPerWrite = 25;

    /// <summary>Packets are decoded this much ahead of a write, since a track may place one a little earlier than it is due.</summary>
    private const int DecodeAheadMs = 40;

    private readonly RecordingFile _file;
    private readonly long _originMs;
    private readonly ChannelBuffer _left;
    private readonly ChannelBuffer _right;
    private readonly List<(TalkFeed Feed, PacketTrack Track)> _tracks = [];

    /// <summary>The frame that the buffers begin with.</summary>
    private long _frame;
    private bool _isWriteFailing;

    /// <param name="file">Its owner disposes of it.</param>
    /// <param name="originMs">The time of the file's first sample, on the clock of the taps.</param>
    /// <param name="fromMs">No audio is earlier than this.</param>
    public TalkTracks(RecordingFile file, long originMs, long fromMs)
    {
        _file = file;
        _originMs = originMs;
        _frame = Math.Max(file.Frames, (fromMs - originMs) / FrameMs);
        var start = MsOf(_frame) * file.SampleRate / 1000;
        _left = new(file.SampleRate, start);
        _right = new(file.SampleRate, start);
    }

    /// <summary>Why the audio of the left or the right channel could not be decoded, if so.</summary>
    public (string? Left, string? Right) Errors { get; private set; }

    /// <summary>Whether a tap has overflowed.</summary>
    public bool HasLostPackets { get; private set; }

    public int Count => _tracks.Count;

    public void Add(TalkFeed feed) => _tracks.Add((feed, new PacketTrack(feed.Tap, _file.SampleRate) { KeptFromMs = feed.KeptFromMs }));

    /// <summary>Makes the file <paramref name="frames"/> long. If the disk fails, the audio stays here and in the taps for the next call.</summary>
    public void WriteUntil(long frames)
    {
        // A disk that is still failing throws here, before more packets are taken from the taps.
        if (_isWriteFailing)
            WriteNext(frames);
        foreach (var (_, track) in _tracks)
            track.Collect();
        while (_frame < frames)
            WriteNext(frames);
        if (_file.Frames < frames)
            _file.Write(frames, [], []);
        ReviewTracks();
    }

    public void Dispose() => _tracks.ForEach(entry => entry.Track.Dispose());

    private long MsOf(long frame) => _originMs + (frame * FrameMs);

    private void WriteNext(long untilFrame)
    {
        var frames = (int)Math.Clamp(untilFrame - _frame, 0, FramesPerWrite);
        foreach (var (feed, track) in _tracks)
            track.Read(MsOf(_frame + frames) + DecodeAheadMs, feed.IsLeft ? _left : _right);

        // The file may have taken some of these frames in a write that failed afterwards.
        var samples = frames * _file.FrameSamples;
        var written = (int)Math.Clamp(_file.Frames - _frame, 0, frames);
        if (written < frames && !(_left.IsSilent && _right.IsSilent))
        {
            var from = written * _file.FrameSamples;
            _isWriteFailing = true;
            _file.Write(_frame + written, _left.First(samples)[from..], _right.First(samples)[from..]);
        }

        _isWriteFailing = false;
        _left.Advance(samples);
        _right.Advance(samples);
        _frame += frames;
    }

    private void ReviewTracks()
    {
        for (var i = _tracks.Count - 1; i >= 0; i--)
        {
            var (feed, track) = _tracks[i];
            HasLostPackets |= feed.Tap.HasOverflowed;
            if (track.Error is { } error)
                Errors = feed.IsLeft ? (error, Errors.Right) : (Errors.Left, error);
            if (feed.Tap.IsClosed && feed.Tap.IsEmpty && track.IsEmpty)
            {
                track.Dispose();
                _tracks.RemoveAt(i);
            }
        }
    }
}
