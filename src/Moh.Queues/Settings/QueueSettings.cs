using Moh.Core;

namespace Moh.Queues.Settings;

/// <summary>One queue's values of the settings in <see cref="Setting"/>.</summary>
public sealed class QueueSettings(params IEnumerable<(string Name, string Value)> stored) : SettingValues(Setting.Catalogue, stored)
{
    public const string CallbackGreeting = "callback-greeting";
    public const string CallerWaited = "caller-waited";
    public const string SecurityCode = "security-code";

    public static QueueSettings Default { get; } = new();

    public RecordingRules Recording => field ??= new(this);

    public override IEnumerable<string> Prompts =>
        Actions.SelectMany(rule => new[] { rule.Action.Prompt, rule.Action.Kind == ActionKind.Callback ? CallbackGreeting : null })
            .Concat([Get(Setting.Greeting), .. Get(Setting.Messages) ?? []])
            .Concat(Get(Setting.Whisper) ? [Get(Setting.WhisperPrompt), CallerWaited] : [])
            .Append(Get(Setting.SaySas) ? SecurityCode : null)
            .Concat(Recording.Prompts)
            .OfType<string>()
            .Distinct();

    public static Result<object> Read(string name, string text) => Setting.Catalogue.Read(name, text);

    /// <summary>This same instance if nothing differs, so that what was worked out from it can be kept.</summary>
    public QueueSettings ReplacedBy(IEnumerable<(string Name, string Value)> values) => Holds(values) ? this : new(values);

    protected override bool CanApply(QueueSetting rule) =>
        base.CanApply(rule)
        && (rule != Setting.OnFull || Get(Setting.MaxLength) > 0)
        && (rule != Setting.OnMaxWait || Get(Setting.MaxWaitSeconds) > TimeSpan.Zero);
}
