using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using Moh.Audio.Files;
using Moh.Audio.Library.Converting;
using Moh.Audio.Library.Names;
using Moh.Audio.Pcm;

namespace Moh.Audio.Library;

/// <summary>What one file is and which codecs it serves, found by reading all of it and without the cache.</summary>
internal sealed class Survey
{
    private readonly AudioInfo? info;
    private readonly Clip? frames;

    public Survey(string path, CancellationToken cancel)
    {
        Path = path;
        try
        {
            if (FileNames.CodecOf(path) is { } codec)
            {
                var file = new RawFile(path, codec);
                file.Refresh(room: () => long.MaxValue);
                (frames, Problem) = (file.Clip, file.Problem);
            }
            else
            {
                info = AudioFile.Inspect(path, cancel);
            }
        }
        catch (AudioException error)
        {
            Problem = $"{path}: {error.Message}";
        }
    }

    public string Path { get; }

    /// <summary>Why it cannot be played, with the file's name.</summary>
    public string? Problem { get; }

    public string? Format => frames is null ? info?.Format : $"raw {frames.Codec}";

    public int? SampleRate => frames?.Codec.SampleRate ?? info?.SampleRate;

    public int? Channels => frames?.Codec.Channels ?? info?.Channels;

    public double? Seconds => frames is null ? info?.Duration.TotalSeconds : new FramesSource(Path, frames).Seconds;

    /// <summary>Most preferred first.</summary>
    public IReadOnlyList<Codec> Codecs => ClipMaker.Preferred(
        hasFile: codec => codec == frames?.Codec,
        serves: codec => codec == frames?.Codec || (IsSource && ClipMaker.Codecs.Contains(codec)));

    /// <summary>Other codecs can be made from it.</summary>
    public bool IsSource => info is not null || (frames is not null && FramesSource.Best([frames]) is not null);

    /// <summary>The audio as a queue with this gain would play it.</summary>
    public PcmSource Open(int gainDb, CancellationToken cancel) => frames is null
        ? AudioFile.Open(Path, cancel).Times(Loudness.GainFor(info!, gainDb))
        : new FramesSource(Path, frames).Open(cancel);
}
