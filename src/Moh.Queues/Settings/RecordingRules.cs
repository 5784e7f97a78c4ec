using Moh.Core;

namespace Moh.Queues.Settings;

/// <summary>One queue's settings for recording, and what follows from them together.</summary>
public sealed class RecordingRules(SettingValues settings)
{
    public const string BeepPrompt = "recording-beep";
    public const string OptedOutPrompt = "recording-opted-out";
    public const string StartedPrompt = "recording-started";
    public const string PausedPrompt = "recording-paused";
    public const string ResumedPrompt = "recording-resumed";

    public int Percent { get; } = settings.Get(Setting.Record).Percent;

    public string? Notice { get; } = settings.Get(Setting.RecordNotice);

    public bool Beeps { get; } = settings.Get(Setting.RecordBeep);

    /// <summary>Zero for a single beep.</summary>
    public TimeSpan BeepInterval { get; } = settings.Get(Setting.RecordBeepSeconds);

    public char? OptOutKey { get; } = settings.Get(Setting.RecordOptOutKey);

    public char? StartKey { get; } = settings.Get(Setting.RecordStartKey);

    public char? PauseKey { get; } = settings.Get(Setting.RecordPauseKey);

    /// <summary>Zero for no limit.</summary>
    public TimeSpan LongestPause { get; } = settings.Get(Setting.RecordPauseSeconds);

    /// <summary>Whether a call may be recorded without a command. Such a queue bridges every call, and gives every caller its notice.</summary>
    public bool MayRecord => Percent > 0 || StartKey is not null;

    /// <summary>False for a queue whose calls need no thought about recording until a command comes.</summary>
    public bool IsInUse => MayRecord || OptOutKey is not null || PauseKey is not null;

    public IEnumerable<string?> Prompts =>
    [
        Notice,
        Beeps ? BeepPrompt : null,
        OptOutKey is null ? null : OptedOutPrompt,
        StartKey is null ? null : StartedPrompt,
        (StartKey ?? PauseKey) is null ? null : PausedPrompt,
        PauseKey is null && LongestPause == TimeSpan.Zero ? null : ResumedPrompt,
        (StartKey ?? PauseKey) is null ? null : OptedOutPrompt,
    ];

    /// <summary>The keys that one party would press for two things, each as a clause about the queue.</summary>
    public IEnumerable<string> KeyClashes
    {
        get
        {
            if (OptOutKey is { } key && settings.Get(Setting.OnKey[key]) is not null)
                yield return $"its {Setting.RecordOptOutKey.Name} is {key}, which {Setting.OnKey[key].Name} uses too";
            if (StartKey is not null && StartKey == PauseKey)
                yield return $"its {Setting.RecordStartKey.Name} is {StartKey}, which {Setting.RecordPauseKey.Name} uses too";
        }
    }

    /// <summary>The settings that the others override or leave without effect, each as a clause about the queue.</summary>
    public IEnumerable<string> UnusedSettings
    {
        get
        {
            if (MayRecord && settings.Get(Setting.Transfer) == TransferMode.Refer)
                yield return "its transfer of refer has no effect, since a queue that records always bridges";
            if (BeepInterval > TimeSpan.Zero && !Beeps)
                yield return "its record_beep_seconds has no effect while record_beep is off";
            if (Percent > 0 && settings.Get(Setting.MusicOnly))
                yield return "its record has no effect while music_only is on";
        }
    }

    /// <summary>A key of a phone's keypad. The words are for files and shells, in which * and # need quotes.</summary>
    public static Result<char?> ParseKey(string text) => text.ToUpperInvariant() switch
    {
        "STAR" => (char?)'*',
        "HASH" => (char?)'#',
        [var key] when char.IsAsciiDigit(key) || key is '*' or '#' => (char?)key,
        _ => new Failure($"\"{text}\" is not one key: 0 to 9, * or star, # or hash."),
    };
}
