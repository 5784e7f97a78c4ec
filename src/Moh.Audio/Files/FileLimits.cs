namespace Moh.Audio.Files;

/// <summary>The most that one file may hold, and the longest that reading it may take.</summary>
internal sealed record FileLimits(long Bytes, TimeSpan Duration, TimeSpan ReadingTime)
{
    public const int MinRate = 4000;
    public const int MaxRate = 384_000;
    public const int MaxChannels = 32;

    public static FileLimits Default { get; } = new(2_000_000_000, TimeSpan.FromHours(2), TimeSpan.FromMinutes(30));

    public void CheckSize(long bytes)
    {
        if (bytes == 0)
            throw new AudioException("the file is empty");
        if (bytes > Bytes)
            throw new AudioException($"the file is larger than the limit of {Bytes / 1_000_000} MB");
    }

    public void CheckDuration(long samples, int rate)
    {
        if (samples > Duration.TotalSeconds * rate)
            throw new AudioException($"the audio is longer than the limit of {Duration.TotalMinutes:0} minutes");
    }
}
