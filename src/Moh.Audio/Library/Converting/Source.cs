using System.Security.Cryptography;
using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using Moh.Audio.Pcm;

namespace Moh.Audio.Library.Converting;

/// <summary>One version of a recording, from which clips are made.</summary>
internal abstract class Source
{
    /// <summary>The file to name in messages.</summary>
    public abstract string Path { get; }

    /// <summary>Changes whenever the audio does, and is the same after a restart.</summary>
    public abstract string Key { get; }

    public abstract long Bytes { get; }

    /// <summary>Zero until the source has been opened.</summary>
    public abstract double Seconds { get; }

    /// <summary>The files that have proved unreadable, each with its cause.</summary>
    public virtual string? Problem => null;

    /// <summary>False once the disk holds another version.</summary>
    public virtual bool IsCurrent => true;

    /// <summary>Forgets that it could not be read, if what it lacked has come since.</summary>
    public virtual bool TryRecover() => false;

    /// <exception cref="AudioException">It cannot be read.</exception>
    public abstract PcmSource Open(CancellationToken cancel);
}

/// <summary>Raw frames as the source of other codecs. They keep their loudness, so that all callers hear the same.</summary>
internal sealed class FramesSource(string path, Clip clip) : Source
{
    private string? _key;

    public override string Path => path;

    public override string Key => _key ??= $"{clip.Codec.StaticPayloadType} {Convert.ToHexString(SHA256.HashData(clip.Data.Span))}";

    public override long Bytes => clip.Data.Length;

    public override double Seconds => (double)clip.Duration / clip.Codec.ClockRate;

    /// <summary>The clip that loses least as a source, if any can be decoded.</summary>
    public static Clip? Best(IEnumerable<Clip> clips) =>
        clips.Where(clip => clip.Codec != Codec.Cn && Decoders.CanRead(clip.Codec)).MaxBy(clip => clip.Codec.SampleRate);

    public override PcmSource Open(CancellationToken cancel) => Decoders.Open(clip.Codec, clip.Data);
}
