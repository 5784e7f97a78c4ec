using Moh.Core;

namespace Moh.Queues.Settings;

/// <summary>Finds the setting that a user probably meant by an unknown name.</summary>
public static class SettingSpelling
{
    private const string KeyPrefix = "on_key_";

    /// <summary>The setting of a key that is written as on the phone, a name that lacks its unit, or else the nearest spelling.</summary>
    public static string? Nearest(string name, IReadOnlyList<string> known)
    {
        var key = name.StartsWith(KeyPrefix, StringComparison.Ordinal) ? name[KeyPrefix.Length..] : name;
        var ofKey = key.Length == 1 ? Setting.OnKey.GetValueOrDefault(key[0])?.Name : null;
        string[] guesses = [ofKey ?? KeyPrefix + key, $"{name}_seconds", ShortenRecording(name)];
        return guesses.FirstOrDefault(known.Contains) ?? Spelling.Nearest(name, known);
    }

    /// <summary>A sentence to put after "there is no such setting", or null.</summary>
    public static string? Advice(string name, IReadOnlyList<string> known)
    {
        if (ShortenRecording(name) == "record_format")
            return "The format of recordings is the server's setting Recording:Format.";
        return Nearest(name, known) is { } meant ? $"Did you mean {meant}?" : null;
    }

    private static string ShortenRecording(string name) => name.Replace("recording", "record", StringComparison.Ordinal);
}
