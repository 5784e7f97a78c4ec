using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.CallCentre.SavedState;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Sessions;
using Moh.Queues.Announcements;
using Moh.Queues.Settings;
using Moh.Queues.Speech;

namespace Moh.CallCentre.Waiting;

/// <summary>
/// Speaks to a waiting caller, by the queue's present settings. Its work does not have the call saved, since thousands of callers hear
/// prompts all the time, and after a crash a prompt merely comes early.
/// </summary>
public sealed class Announcer
{
    private readonly QueueCaller _caller;
    private readonly AnnouncementPlan _plan;
    private readonly LoopTimer _timer;
    private Topic? _topic;
    private string? _toldSas;
    private bool _isSpeaking;
    private bool _isRunning;
    private bool _isInNotice;

    public Announcer(QueueCaller caller, SavedAnnouncements? saved)
    {
        _caller = caller;
        _plan = saved is var (start, isGreeted, progress, message, messages)
            ? new(Clock.ElapsedAt(start), isGreeted, Clock.ElapsedAt(progress), Clock.ElapsedAt(message), messages)
            : new(Clock.Elapsed);
        _timer = caller.Call.NewUnsavedTimer(Review);
    }

    /// <summary>The caller is hearing a greeting that must end before a transfer.</summary>
    public bool IsInMandatoryGreeting => _topic == Topic.Greeting && Settings.Get(Setting.GreetingMandatory);

    /// <summary>Runs when the prompt that is playing ends.</summary>
    public Action? AfterPrompt { get; set; }

    private QueueSettings Settings => _caller.Settings;

    private LoopClock Clock => _caller.Call.Clock;

    /// <summary>There is one whenever the announcer runs or interjects.</summary>
    private MediaEndpoint Media => _caller.Call.CallerLeg!.Media;

    /// <summary>A greeting that a restart cuts short counts as told, unless it is mandatory.</summary>
    public SavedAnnouncements Save() => new(
        Clock.WallAt(_plan.Start),
        _plan.IsGreeted || (_topic == Topic.Greeting && !IsInMandatoryGreeting),
        Clock.WallAt(_plan.ProgressTold),
        Clock.WallAt(_plan.MessageTold),
        _plan.Messages);

    public void Start()
    {
        _isRunning = true;
        Review();
    }

    public void Stop()
    {
        _isRunning = false;
        CutShort();
    }

    /// <summary>An operator is free, so the recording notice waits only for a greeting, and for no message or position.</summary>
    public void HurryNotice()
    {
        if (_topic is Topic.Message or Topic.Progress)
            CutShort();
        Start();
    }

    /// <summary>Says something outside the plan, at once.</summary>
    public void Interject(IReadOnlyList<string> words, PromptSet? prompts = null)
    {
        CutShort();
        Say([words], string.Join(' ', words), prompts);
    }

    /// <summary>Says what is due, or waits until something is.</summary>
    public void Review()
    {
        _timer.Cancel();
        if (!_isRunning || _isSpeaking)
            return;

        // The recording notice and the ZRTP security code wait for the greeting, which may be mandatory.
        var next = _plan.Next(Settings);
        if (next is not (Topic.Greeting, _) && CallRecording.Of(_caller.Call)?.DueNotice() is { } notice)
        {
            _isInNotice = true;
            Say([[notice]], "the start of the recording notice");
            return;
        }

        if (next is not (Topic.Greeting, _) && UntoldSas() is { } sas)
        {
            _toldSas = sas;
            Say([[QueueSettings.SecurityCode, .. Phrasebook.Spell(sas)]], "the security code");
            return;
        }

        if (next is not var (topic, due))
            return;
        if (due > Clock.Elapsed)
        {
            _timer.Set(due - Clock.Elapsed);
            return;
        }

        _topic = topic;
        List<IReadOnlyList<string>> phrases = [.. Phrases(topic)];
        Say(phrases, topic == Topic.Progress ? $"the position or the wait, at position {_caller.Queue.PositionOf(_caller.Place)}" : phrases[0][0]);
    }

    private string? UntoldSas()
    {
        var sas = Settings.Get(Setting.SaySas) ? Media.Security.Description?.Zrtp?.Sas : null;
        return sas == _toldSas ? null : sas;
    }

    private void Say(IEnumerable<IReadOnlyList<string>> phrases, string what, PromptSet? prompts = null)
    {
        _caller.Call.Timeline.Add(TimelineKind.Prompt, $"the caller heard {what}");
        _isSpeaking = true;
        Media.Say([.. phrases.SelectMany((prompts ?? _caller.Prompts).Phrase)], () =>
        {
            // A mandatory greeting or a recording notice would be said again after a crash, so its end is saved.
            if (IsInMandatoryGreeting || _isInNotice)
                _caller.Call.Run(PromptEnded);
            else
                _caller.Call.RunUnsaved(PromptEnded);
        });
    }

    private void PromptEnded()
    {
        if (_isInNotice)
            CallRecording.Of(_caller.Call)?.NoticeHeard();
        CountAsTold();
        AfterPrompt?.Invoke();
        Review();
    }

    private void CutShort()
    {
        _timer.Cancel();
        if (_isSpeaking)
            Media.StopPrompt();
        CountAsTold();
    }

    private void CountAsTold()
    {
        if (_topic is { } topic)
            _plan.Told(topic, Clock.Elapsed);
        _topic = null;
        _isSpeaking = false;
        _isInNotice = false;
    }

    private IEnumerable<IReadOnlyList<string>> Phrases(Topic topic)
    {
        if (topic != Topic.Progress)
        {
            yield return [topic == Topic.Greeting ? Settings.Get(Setting.Greeting)! : _plan.Message(Settings)];
            yield break;
        }

        var book = Phrasebook.For(_caller.Profile.LanguageIn(_caller.Queue));
        var position = _caller.Queue.PositionOf(_caller.Place);
        if (Settings.Get(Setting.SayPosition))
            yield return book.Position(position);
        if (Settings.Get(Setting.SayWait) && _caller.Queue.ServiceTimes.Estimate(position, Clock.Now) is { } wait)
            yield return book.Wait(wait);
    }
}
