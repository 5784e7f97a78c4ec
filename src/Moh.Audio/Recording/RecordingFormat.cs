namespace Moh.Audio.Recording;

/// <summary>The kind of a recording's file. Settings and saved calls hold these names, so none is ever renamed.</summary>
public enum RecordingFormat
{
    /// <summary>16-bit PCM in a <c>.wav</c> file.</summary>
    Wav,

    /// <summary>Ogg Opus in a <c>.opus</c> file.</summary>
    Opus,
}
