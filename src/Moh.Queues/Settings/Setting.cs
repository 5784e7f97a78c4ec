using Moh.Queues.Hours;
using Moh.Queues.Speech;

namespace Moh.Queues.Settings;

/// <summary>Every queue setting. Each has a row in docs/queue-settings.md.</summary>
internal static class Setting
{
    private static readonly List<QueueSetting> Declared = [];

    public static readonly QueueSetting<bool> Shuffle = Declare("shuffle", "off", "Play a folder or playlist in random order.", Scalars.Switch);
    public static readonly QueueSetting<int> Gain = Declare("gain", "0", "Decibels to add to converted audio.", Scalars.Integer(-30, 12));
    public static readonly QueueSetting<bool> MusicOnly = Declare("music_only", "off", "Play music to callers without putting them in line.", Scalars.Switch);

    public static readonly QueueSetting<Language> Language = Declare("language", "en", "The language of prompts and numbers, such as en, es_MX or fr-CA.", Speech.Language.Parse);
    public static readonly QueueSetting<string?> Greeting = Declare<string?>("greeting", "", "A prompt for each new caller.", Scalars.Text!);
    public static readonly QueueSetting<IReadOnlyList<string>?> Messages = Declare<IReadOnlyList<string>?>("messages", "", "Prompts to play in turn, with commas between.", Scalars.Names!);
    public static readonly QueueSetting<TimeSpan> MessageSeconds = Declare("message_seconds", "60", "The time from one message's end to the next.", Scalars.Seconds(1, 86_400));
    public static readonly QueueSetting<bool> SayPosition = Declare("say_position", "off", "Tell callers their place in line.", Scalars.Switch);
    public static readonly QueueSetting<bool> SayWait = Declare("say_wait", "off", "Tell callers the estimated wait.", Scalars.Switch);
    public static readonly QueueSetting<TimeSpan> SaySeconds = Declare("say_seconds", "60", "How often the place and the wait are told.", Scalars.Seconds(1, 86_400));
    public static readonly QueueSetting<TimeSpan> EarlyMediaSeconds = Declare("early_media_seconds", "0", "How long to play before answering.", Scalars.Seconds(0, 3600));

    public static readonly QueueSetting<WeeklyTimes?> Hours = Declare("hours", "", "When the queue is open, such as mon-fri 09:00-17:30, sat 10:00-14:00.", WeeklyTimes.Parse);
    public static readonly QueueSetting<Dates?> Holidays = Declare("holidays", "", "Days when it is closed, such as 2027-03-26, dec 24 to jan 2.", Dates.Parse);
    public static readonly QueueSetting<TimeZoneInfo?> TimeZone = Declare("time_zone", "", "A zone such as Europe/Paris, in place of the server's.", Zones.Parse);
    public static readonly QueueSetting<MusicSchedule?> MusicSchedule = Declare("music_schedule", "", "Other music for certain times, such as dec 1-26 play carols.", Queues.Hours.MusicSchedule.Parse);
    public static readonly QueueSetting<QueueAction?> OnClosed = Declare("on_closed", "play closed then hangup", "What becomes of a call outside opening hours.", QueueAction.Parse);

    public static IReadOnlyList<QueueSetting> All => Declared;

    public static QueueSetting? Named(string name) => Declared.Find(setting => setting.Name == name);

    private static QueueSetting<T> Declare<T>(string name, string fallback, string help, Func<string, Parsed<T>> parse)
    {
        var setting = new QueueSetting<T>(name, fallback, help, parse);
        Declared.Add(setting);
        return setting;
    }
}
