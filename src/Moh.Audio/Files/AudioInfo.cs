namespace Moh.Audio.Files;

/// <summary>What a file holds. <see cref="LoudnessDb"/> and <see cref="Peak"/> are those of its mono mix, against a full scale of 1.</summary>
internal sealed record AudioInfo(string Format, int SampleRate, int Channels, TimeSpan Duration, double LoudnessDb, float Peak);
