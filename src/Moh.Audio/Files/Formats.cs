using System.Text;

namespace Moh.Audio.Files;

/// <summary>Tells what a file is: by its content, and by its name only for the raw formats, which have no header.</summary>
internal static class Formats
{
    private static readonly (int Offset, string Mark, string Name)[] Signatures =
    [
        (8, "WAVE", "WAV"), (8, "AIFF", "AIFF"), (8, "AIFC", "AIFF"), (0, "OggS", "Ogg"), (0, "fLaC", "FLAC"), (4, "ftyp", "MP4"),
        (0, "\x1A\x45\xDF\xA3", "Matroska"), (0, "\x30\x26\xB2\x75", "WMA"), (0, ".snd", "AU"), (0, "caff", "CAF"), (0, "#!AMR", "AMR"),
        (0, "wvpk", "WavPack"), (0, "riff", "Wave64"), (8, "AVI ", "AVI"),
    ];

    /// <exception cref="InvalidDataException">No built-in reader takes the file.</exception>
    public static FormatReader Open(FileStream file, CancellationToken cancel) => Signature(file) switch
    {
        "WAV" => WavFile.Open(file),
        "AIFF" => AiffFile.Open(file),
        "Ogg" => OpenOgg(new OggPackets(file, cancel)),
        { } other => throw NotBuiltIn(other),
        null => OpenUnmarked(file),
    };

    /// <summary>A name for a format that ffmpeg reads.</summary>
    public static string NameOf(FileStream file) => Signature(file) ?? (Extension(file) is ".gsm" ? "GSM" : "audio");

    public static InvalidDataException NotBuiltIn(string format) => new($"Moh has no reader of its own for {format}");

    private static string? Signature(FileStream file)
    {
        var head = new byte[12];
        RandomAccess.Read(file.SafeFileHandle, head, 0);
        var text = Encoding.Latin1.GetString(head);
        return Array.Find(Signatures, known => text.AsSpan(known.Offset).StartsWith(known.Mark)).Name;
    }

    private static string Extension(FileStream file) => Path.GetExtension(file.Name).ToLowerInvariant();

    private static FormatReader OpenOgg(OggPackets packets) => packets.Next() switch
    {
        { Length: >= 19 } head when head.AsSpan().StartsWith("OpusHead"u8) => new OggOpusReader(packets, head),
        { Length: >= 30 } head when head.AsSpan().StartsWith("\u0001vorbis"u8) => new OggVorbisReader(packets, head),
        _ => throw NotBuiltIn("this kind of Ogg stream"),
    };

    private static FormatReader OpenUnmarked(FileStream file)
    {
        var extension = Extension(file);
        var raw = Raw(file, extension);

        // Quiet raw audio is full of bytes that look like Layer I and II headers.
        if (Mp3Frames.Find(file, search: extension is ".mp3") is { } frames && (raw is null || frames.IsLayer3))
            return new Mp3Reader(frames);
        file.Position = 0;
        return raw ?? throw NotBuiltIn(extension is ".gsm" ? "GSM" : "what this file holds");
    }

    private static FormatReader? Raw(FileStream file, string extension)
    {
        SampleReader Mono(int rate, SampleCoding coding) => new(file, file.Length, $"raw {coding.Name}", rate, 1, coding);
        return extension switch
        {
            ".ulaw" or ".mulaw" or ".ul" or ".pcmu" => Mono(8000, SampleCoding.MuLaw),
            ".alaw" or ".al" or ".pcma" => Mono(8000, SampleCoding.ALaw),
            ".sln" or ".slin" => Mono(8000, SampleCoding.Signed(2, bigEndian: false)),
            ".sln16" => Mono(16000, SampleCoding.Signed(2, bigEndian: false)),
            ".g722" => new G722Reader(file),
            _ => null,
        };
    }
}
