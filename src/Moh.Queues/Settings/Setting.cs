using System.Net;
using Moh.Core;
using Moh.Queues.Hours;
using Moh.Queues.Numbers;
using Moh.Queues.Templates;

namespace Moh.Queues.Settings;

/// <summary>Every queue setting. Each has a row in docs/queue-settings.md.</summary>
public static class Setting
{
    public static readonly SettingCatalogue Catalogue = new();

    public static readonly QueueSetting<IReadOnlyList<NumberPattern>?> Numbers = Declare(
        "numbers", "", "Telephone numbers and patterns that lead here, such as +44 20 7946 0000, 40XX.", NumberPattern.ParseList);

    public static readonly QueueSetting<bool> Shuffle = Declare("shuffle", "off", "Play a folder or playlist in random order.", Scalars.Switch);
    public static readonly QueueSetting<int> Gain = Declare("gain", "0", "Decibels to add to converted audio.", Scalars.Integer(-30, 12));
    public static readonly QueueSetting<bool> MusicOnly = Declare(
        "music_only", "off", "Play music to callers without putting them in line.", Scalars.Switch);

    public static readonly QueueSetting<Encryption> Encryption = Declare(
        "encryption",
        "optional",
        "Whether audio is encrypted: off, optional or required.",
        Scalars.Choice(("off", Core.Encryption.Off), ("optional", Core.Encryption.Optional), ("required", Core.Encryption.Required)),
        failSafe: "required");

    public static readonly QueueSetting<Language> Language = Declare(
        "language", "en", "The language of prompts and numbers, such as en, es_MX or fr-CA.", Settings.Language.Parse);
    public static readonly QueueSetting<IReadOnlyList<Language>?> Languages = Declare(
        "languages", "", "Further languages that a lookup or a menu may choose, with commas between.", Settings.Language.ParseList);
    public static readonly QueueSetting<string?> Lookup = Declare<string?>(
        "lookup", "", "The name of a lookup in the server's settings, which is asked about each caller.", Scalars.Text!);
    public static readonly QueueSetting<TimeSpan> LookupWaitSeconds = Declare(
        "lookup_wait_seconds", "0", "How long dispatch waits for the lookup's answer.", Scalars.Seconds(0, 60));
    public static readonly QueueSetting<string?> Greeting = Declare("greeting", "", "A prompt for each new caller.", Sentence.ParsePrompt);
    public static readonly QueueSetting<IReadOnlyList<string>?> Messages = Declare(
        "messages", "", "Prompts to play in turn, with commas between.", Sentence.ParsePrompts);
    public static readonly QueueSetting<TimeSpan> MessageSeconds = Declare(
        "message_seconds", "60", "The time from one message's end to the next.", Scalars.Seconds(1, 86_400));
    public static readonly QueueSetting<bool> SayPosition = Declare("say_position", "off", "Tell callers their place in line.", Scalars.Switch);
    public static readonly QueueSetting<bool> SayWait = Declare("say_wait", "off", "Tell callers the estimated wait.", Scalars.Switch);
    public static readonly QueueSetting<bool> SaySas = Declare("say_sas", "off", "Read the ZRTP security code to callers.", Scalars.Switch);
    public static readonly QueueSetting<TimeSpan> SaySeconds = Declare(
        "say_seconds", "60", "How often the place and the wait are told.", Scalars.Seconds(1, 86_400));
    public static readonly QueueSetting<TimeSpan> EarlyMediaSeconds = Declare(
        "early_media_seconds", "0", "How long to play before answering.", Scalars.Seconds(0, 3600));

    public static readonly QueueSetting<WeeklyTimes?> Hours = Declare(
        "hours", "", "When the queue is open, such as mon-fri 09:00-17:30, sat 10:00-14:00.", WeeklyTimes.Parse);
    public static readonly QueueSetting<Dates?> Holidays = Declare(
        "holidays", "", "Days when it is closed, such as 2027-03-26, dec 24 to jan 2.", Dates.Parse);
    public static readonly QueueSetting<string?> HolidayCalendar = Declare(
        "holiday_calendar", "", "An iCalendar file in the server's CalendarFolder. It is closed during each event.", CalendarName.Parse);

    public static readonly QueueSetting<TimeZoneInfo?> TimeZone = Declare(
        "time_zone", "", "A zone such as Europe/Paris, in place of the server's.", Zones.Parse);
    public static readonly QueueSetting<MusicSchedule?> MusicSchedule = Declare(
        "music_schedule", "", "Other music for certain times, such as dec 1-26 play carols.", Queues.Hours.MusicSchedule.Parse);
    public static readonly QueueSetting<QueueAction?> OnClosed = Declare(
        "on_closed", "play closed then hangup", "What becomes of a call outside opening hours.", QueueAction.ParseFinal);

    public static readonly QueueSetting<TransferMode> Transfer = Declare(
        "transfer", "auto", "How a caller is handed over: auto, refer or bridge.", Scalars.Choice(
            ("auto", TransferMode.Auto), ("refer", TransferMode.Refer), ("bridge", TransferMode.Bridge)));

    public static readonly QueueSetting<ShowQueue> ShowQueue = Declare(
        "show_queue", "auto", "Put the queue's name on the operator's display: on, off or auto.", Scalars.Choice(
            ("auto", Settings.ShowQueue.Auto), ("on", Settings.ShowQueue.On), ("off", Settings.ShowQueue.Off)));

    public static readonly QueueSetting<bool> GreetingMandatory = Declare(
        "greeting_mandatory", "off", "Let the greeting end before any operator is rung.", Scalars.Switch);
    public static readonly QueueSetting<bool> Whisper = Declare(
        "whisper", "off", "Tell a bridged operator the queue and the wait first.", Scalars.Switch);
    public static readonly QueueSetting<string?> WhisperPrompt = Declare(
        "whisper_prompt", "", "A prompt that names the queue, in place of spelling it.", Sentence.ParsePrompt);
    public static readonly QueueSetting<CallShare> Record = Declare(
        "record", "off", "Which calls are recorded: off, on, or a share such as 25%.", CallShare.Parse);

    public static readonly QueueSetting<string?> RecordNotice = Declare(
        "record_notice", "", "A prompt that the caller hears in full before any recording, such as recording-notice.", Sentence.ParsePrompt);

    public static readonly QueueSetting<bool> RecordBeep = Declare(
        "record_beep", "off", "Play a beep to both sides when recording begins.", Scalars.Switch);

    public static readonly QueueSetting<TimeSpan> RecordBeepSeconds = Declare(
        "record_beep_seconds", "0", "How often that beep is repeated. 0 is never.", Scalars.Seconds(0, 3600));

    public static readonly QueueSetting<char?> RecordOptOutKey = Declare(
        "record_opt_out_key", "", "The key with which a caller refuses to be recorded.", RecordingRules.ParseKey);

    public static readonly QueueSetting<char?> RecordStartKey = Declare(
        "record_start_key", "", "The key with which an operator starts recording.", RecordingRules.ParseKey);

    public static readonly QueueSetting<char?> RecordPauseKey = Declare(
        "record_pause_key", "", "The key with which an operator pauses and resumes recording.", RecordingRules.ParseKey);

    public static readonly QueueSetting<TimeSpan> RecordPauseSeconds = Declare(
        "record_pause_seconds", "0", "After how long a paused recording resumes by itself. 0 is never.", Scalars.Seconds(0, 86_400));

    public static readonly QueueSetting<string?> PickupUri = Declare<string?>(
        "pickup_uri", "", "What an operator dials to take the first caller.", Addresses.SipUri!);
    public static readonly QueueSetting<IReadOnlyList<IPNetwork>?> PickupFrom = Declare(
        "pickup_from", "", "Addresses or networks that may pick up without a password.", Addresses.Networks);

    public static readonly QueueSetting<Strategy> Strategy = Declare(
        "strategy",
        "longest_idle",
        "Which free operator is rung: longest_idle, round_robin, in_order, ring_all, fewest_calls or random.",
        Scalars.Choice(
            ("longest_idle", Settings.Strategy.LongestIdle), ("round_robin", Settings.Strategy.RoundRobin),
            ("in_order", Settings.Strategy.InOrder), ("ring_all", Settings.Strategy.RingAll),
            ("fewest_calls", Settings.Strategy.FewestCalls), ("random", Settings.Strategy.Random)));
    public static readonly QueueSetting<SkillSet?> Skills = Declare(
        "skills", "", "What an operator needs to take this queue's callers, such as french:3, billing.", SkillSet.Parse);
    public static readonly QueueSetting<TimeSpan> SkillRelaxSeconds = Declare(
        "skill_relax_seconds", "0", "Each required level falls by one for each such wait. 0 is never.", Scalars.Seconds(0, 86_400));
    public static readonly QueueSetting<int> SkillMinLevel = Declare(
        "skill_min_level", "0", "The level at which relaxing stops. At 0 the skill is no longer needed.", Scalars.Integer(0, SkillSet.MaxLevel));
    public static readonly QueueSetting<int> Weight = Declare(
        "weight", "1", "How many times a wait here counts, against the waits in an operator's other queues.", Scalars.Integer(1, 100));
    public static readonly QueueSetting<TimeSpan> WeightLimitSeconds = Declare(
        "weight_limit_seconds", "300", "The most that the weight adds to a wait.", Scalars.Seconds(1, 86_400));
    public static readonly QueueSetting<TimeSpan> LastOperatorSeconds = Declare(
        "last_operator_seconds", "0", "For how long after a talk a caller gets the same operator. 0 is never.", Scalars.Seconds(0, 31_536_000));
    public static readonly QueueSetting<TimeSpan> LastOperatorWaitSeconds = Declare(
        "last_operator_wait_seconds", "0", "How long a caller waits for that operator while others are free.", Scalars.Seconds(0, 3600));
    public static readonly QueueSetting<string?> ConfirmPrompt = Declare(
        "confirm_prompt", "press-1-to-accept", "What an operator with confirm=on hears on answering.", Sentence.ParsePrompt);
    public static readonly QueueSetting<TimeSpan> ConfirmSeconds = Declare(
        "confirm_seconds", "15", "How long that operator has to press 1.", Scalars.Seconds(1, 120));
    public static readonly QueueSetting<TimeSpan> RingSeconds = Declare(
        "ring_seconds", "30", "How long a phone that Moh calls may ring.", Scalars.Seconds(1, 600));
    public static readonly QueueSetting<TimeSpan> MaxHoldSeconds = Declare(
        "max_hold_seconds", "600", "How long a command may keep a caller on hold, before the caller is back in line.", Scalars.Seconds(1, 86_400));
    public static readonly QueueSetting<TimeSpan> WrapUpSeconds = Declare(
        "wrap_up_seconds", "5", "An operator's rest after a talk.", Scalars.Seconds(0, 3600));
    public static readonly QueueSetting<TimeSpan> BackOffSeconds = Declare(
        "back_off_seconds", "10", "An operator's rest after a call not taken.", Scalars.Seconds(1, 3600));
    public static readonly QueueSetting<int> PauseAfterMissed = Declare(
        "pause_after_missed", "3", "Pause an operator who misses this many in a row. 0 is never.", Scalars.Integer(0, 1000));

    public static readonly QueueSetting<TimeSpan> PrioritySeconds = Declare(
        "priority_seconds", "60", "The head start that each level of priority gives.", Scalars.Seconds(1, 86_400));
    public static readonly QueueSetting<IReadOnlyList<IPNetwork>?> PriorityFrom = Declare(
        "priority_from", "", "Addresses or networks whose X-Moh-Priority is believed.", Addresses.Networks);
    public static readonly QueueSetting<int> MaxLength = Declare(
        "max_length", "0", "The most callers in line. 0 is no limit.", Scalars.Integer(0, 1_000_000));
    public static readonly QueueSetting<QueueAction?> OnFull = Declare(
        "on_full", "play full then hangup", "What becomes of a call when the line is full.", QueueAction.ParseFinal);
    public static readonly QueueSetting<TimeSpan> MaxWaitSeconds = Declare(
        "max_wait_seconds", "0", "The longest wait in this queue. 0 is no limit.", Scalars.Seconds(0, 86_400));
    public static readonly QueueSetting<QueueAction?> OnMaxWait = Declare(
        "on_max_wait", "play goodbye then hangup", "What becomes of a caller after that.", QueueAction.Parse);
    public static readonly QueueSetting<QueueAction?> OnNoOperators = Declare(
        "on_no_operators", "", "What becomes of a caller when no operator is logged in.", QueueAction.Parse);
    public static readonly QueueSetting<TimeSpan> NoOperatorsSeconds = Declare(
        "no_operators_seconds", "60", "How long those already waiting stay after the last operator left.", Scalars.Seconds(1, 86_400));

    public static readonly QueueSetting<TimeSpan> AlertWaitSeconds = Declare(
        "alert_wait_seconds", "0", "The wait that raises a long_wait event. 0 is never.", Scalars.Seconds(0, 86_400));
    public static readonly QueueSetting<int> AlertLength = Declare(
        "alert_length", "0", "The length of line that raises a long_line event. 0 is never.", Scalars.Integer(0, 1_000_000));

    public static readonly QueueSetting<TimeSpan> ServiceLevelSeconds = Declare(
        "service_level_seconds", "20", "The wait within which an answer is in time.", Scalars.Seconds(0, 86_400));
    public static readonly QueueSetting<int> ServiceLevelPercent = Declare(
        "service_level_percent", "80", "The share of calls that should be answered in time.", Scalars.Integer(1, 100));
    public static readonly QueueSetting<TimeSpan> ShortAbandonSeconds = Declare(
        "short_abandon_seconds", "0", "A caller who hangs up sooner is left out of the service level. 0 is nobody.", Scalars.Seconds(0, 3600));

    /// <summary>By the key as it is pressed.</summary>
    public static readonly IReadOnlyDictionary<char, QueueSetting<QueueAction?>> OnKey = "0123456789*#".ToDictionary(
        key => key, key => Declare(
            $"on_key_{key switch { '*' => "star", '#' => "hash", _ => $"{key}" }}", "", $"What the key {key} does.", QueueAction.Parse));

    public static readonly QueueSetting<string?> CallbackUri = Declare<string?>(
        "callback_uri",
        "",
        "Where to call back, with pseudo-variables such as $fU, in place of the From URI.",
        TargetTemplate.Checked(Addresses.SipUri)!);
    public static readonly QueueSetting<string?> CallbackFrom = Declare<string?>(
        "callback_from", "", "The From URI of a callback, in place of the queue's URI or the one first dialled.", Addresses.SipUri!);
    public static readonly QueueSetting<int> CallbackAttempts = Declare(
        "callback_attempts", "3", "How often a callback is tried.", Scalars.Integer(1, 20));
    public static readonly QueueSetting<TimeSpan> CallbackRetrySeconds = Declare(
        "callback_retry_seconds", "120", "The time between those attempts.", Scalars.Seconds(1, 86_400));
    public static readonly QueueSetting<TimeSpan> CallbackMaxSeconds = Declare(
        "callback_max_seconds", "14400", "How long a callback keeps its place.", Scalars.Seconds(1, 604_800));
    public static readonly QueueSetting<TimeSpan> RedialSeconds = Declare(
        "redial_seconds", "0", "How long a caller who hung up can get the place back.", Scalars.Seconds(0, 86_400));

    public static IReadOnlyList<QueueSetting> All => Catalogue.All;

    public static QueueSetting? Named(string name) => Catalogue.Named(name);

    private static QueueSetting<T> Declare<T>(string name, string fallback, string help, Func<string, Result<T>> parse, string? failSafe = null) =>
        Catalogue.Declare(name, fallback, help, parse, failSafe);
}
