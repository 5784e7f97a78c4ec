namespace Moh.Audio.Recording;

/// <summary>A recording's file as it was at one moment. It has two channels: the caller on the left and the operator on the right.</summary>
/// <param name="Path">The full path.</param>
/// <param name="Format">The kind of file.</param>
/// <param name="SampleRate">8000 or 16000.</param>
/// <param name="StartedAt">The time of the first sample.</param>
/// <param name="Length">How long it plays.</param>
/// <param name="Bytes">Its size.</param>
public sealed record RecordedFile(string Path, RecordingFormat Format, int SampleRate, DateTimeOffset StartedAt, TimeSpan Length, long Bytes);
