using Moh.Audio.Recording;

namespace Moh.Media.Recording;

/// <param name="Folder">A full path. It is made with the first recording.</param>
public sealed record RecordingOptions(string Folder)
{
    /// <summary>18 hours at 16 kHz are just under the 4 GiB that a WAV file can hold.</summary>
    public const int MostMinutes = 18 * 60;

    /// <summary>For a recording that names none.</summary>
    public RecordingFormat Format { get; init; } = RecordingFormat.Wav;

    /// <summary>This node's name, or null outside a cluster.</summary>
    public string? Node { get; init; }

    /// <summary>Why nothing may be recorded with these options, or null.</summary>
    public string? Error { get; init; }

    public int MaxMinutes { get; init; } = 8 * 60;

    /// <summary>The most recordings at once.</summary>
    public int MaxCalls { get; init; } = 1000;

    /// <summary>While so many recordings are in Opus, a new one is in WAV, which takes little CPU.</summary>
    public int MaxOpusCalls { get; init; } = 100;

    /// <summary>Nothing is written while the folder's disk has less space than this.</summary>
    public int MinFreeMegabytes { get; init; } = 256;

    public string PathOf(Guid uuid, RecordingFormat format) => Path.Combine(Folder, RecordingFiles.NameOf(uuid, Node, format));
}
