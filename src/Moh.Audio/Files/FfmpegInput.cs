using System.Buffers.Binary;

namespace Moh.Audio.Files;

/// <summary>Has ffmpeg decode one local file into Sun AU, whose fixed header gives the rate and the channels.</summary>
internal static class FfmpegInput
{
    // Only containers that hold their own audio. Others (hls, concat, dash) name further files and URLs for ffmpeg to open.
    private const string Containers =
        "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,g723_1,g729,gsm,ilbc,matroska,mov,mp3,mpc,mpc8,mpeg,mpegts," +
        "nistsphere,ogg,qcp,rm,sox,tak,tta,voc,w64,wav,wv";

    /// <summary>A <paramref name="rate"/> is given where ffmpeg takes over from a built-in reader, part of the way through.</summary>
    public static Stream Start(Ffmpeg ffmpeg, string fullPath, int? rate, CancellationToken cancel)
    {
        // Without -xerror, ffmpeg takes half a file for a whole one. With it, it would stop at the flaw that it is to get past.
        string[] mode = rate is null ? ["-xerror"] : ["-ar", $"{rate}"];
        string[] arguments =
        [
            "-threads", "1", "-protocol_whitelist", "file", "-format_whitelist", Containers, "-i", $"file:{fullPath}",
            "-map", "0:a:0", "-map_metadata", "-1", "-af", "asetpts=N/SR/TB", .. mode, "-c:a", "pcm_f32be", "-f", "au", "pipe:1",
        ];

        // The reading time in FileLimits applies instead, through the token.
        return ffmpeg.Within(Timeout.InfiniteTimeSpan).Start(arguments, feed: null, cancel);
    }

    public static SampleReader Read(Stream output, string format)
    {
        var header = new byte[24];
        output.ReadExactly(header);
        uint Field(int index) => BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(4 * index));
        output.ReadExactly(new byte[Math.Clamp(Field(1) - 24L, 0, 4096)]);
        return new SampleReader(output, null, $"{format} through ffmpeg", Field(4), Field(5), SampleCoding.Real(4, bigEndian: true));
    }
}
