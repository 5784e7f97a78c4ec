using Moh.Audio.Clips;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Menus;

internal enum AttemptError
{
    Timeout,
    WrongKey,
    TooFewDigits,

    /// <summary>The caller heard the digits read back, and did not confirm them.</summary>
    NotConfirmed,
}

/// <summary>What one attempt at a menu came to.</summary>
internal abstract record MenuOutcome : StepOutcome;

internal sealed record KeyChosen(char Key, QueueAction Action) : MenuOutcome;

/// <param name="Digits">What the caller has typed.</param>
/// <param name="IsPrivate">Some of them were typed while the recording was paused.</param>
internal sealed record DigitsCollected(string Digits, bool IsPrivate) : MenuOutcome;

internal sealed record AttemptFailed(AttemptError Error) : MenuOutcome;

/// <param name="Digits">What the caller has typed so far.</param>
/// <param name="IsConfirming">They are complete, and are being read back.</param>
internal sealed record SavedMenu(string Digits = "", bool IsConfirming = false) : ISavedStep;

/// <summary>
/// One attempt at a menu: plays the prompt, and takes one key or collects digits. Any key stops the prompt. The flow begins the next
/// menu's step before the next key is read, so keys that are typed ahead need no buffer.
/// </summary>
/// <param name="call">The call, with its caller's leg.</param>
/// <param name="settings">The menu's.</param>
/// <param name="prompts">The menu's, in the caller's language.</param>
/// <param name="input">Knows a terminator that belongs to the input before.</param>
internal sealed class MenuStep(Call call, MenuSettings settings, PromptSet prompts, CallerInput input) : Step(call)
{
    private const char ConfirmKey = '1';

    /// <summary>A prompt stands still while the caller holds, so the menu does not wait for it for ever.</summary>
    private static readonly TimeSpan LongestPrompt = TimeSpan.FromMinutes(5);

    /// <summary>The least time for the next digit, whatever the menu's timeout.</summary>
    private static readonly TimeSpan ShortestDigitTimeout = TimeSpan.FromSeconds(2);

    /// <summary>After a restart the phone may have to be moved before its keys come through.</summary>
    private static readonly TimeSpan RestartGrace = TimeSpan.FromSeconds(5);

    private readonly Leg _leg = call.CallerLeg!;
    private LoopTimer _timeout = null!;
    private string _digits = "";
    private State _state;
    private bool _hasPrivateDigits;

    private enum State
    {
        Prompting,
        Collecting,
        Confirming,
    }

    /// <summary>What is said before the menu's own prompt.</summary>
    public IReadOnlyList<Sound> LeadIn { get; init; } = [];

    public SavedMenu? Resumed { get; init; }

    public override bool WantsDigits => true;

    private TimeSpan KeyTimeout => settings.Get(MenuSetting.TimeoutSeconds);

    private TimeSpan DigitTimeout => KeyTimeout > ShortestDigitTimeout ? KeyTimeout : ShortestDigitTimeout;

    public override StepOutcome? Start()
    {
        _timeout = NewTimer(TimedOut);
        if (Resumed is { Digits.Length: > 0 and <= MenuSetting.MostDigits } saved && settings.Collects && saved.Digits.All(char.IsAsciiDigit))
        {
            _digits = saved.Digits;
            _state = saved.IsConfirming ? State.Confirming : State.Collecting;
        }

        if (_leg.IsStarted)
            Speak();
        return null;
    }

    public override StepOutcome? Handle(LegEvent happened)
    {
        switch (happened)
        {
            case LegStarted when happened.Leg == _leg:
                Speak();
                return null;
            case DigitReceived received when happened.Leg == _leg:
                return input.IsSpareTerminator(received.Digit) ? null : Pressed(received.Digit);
            default:
                return base.Handle(happened);
        }
    }

    /// <summary>Digits that are typed while the recording is paused are not saved, so after a restart the menu asks again.</summary>
    public override ISavedStep Save() => _hasPrivateDigits ? new SavedMenu() : new SavedMenu(_digits, _state == State.Confirming);

    protected override void Stop() => _leg.Media.StopPrompt();

    private void Speak()
    {
        // Few networks carry a caller's keys before the answer.
        if (!_leg.Session.IsAnswered)
            _leg.Session.Answer();

        switch (_state)
        {
            case State.Prompting:
                IReadOnlyList<Sound> own = settings.Get(MenuSetting.Prompt) is { } name ? prompts.Phrase([name]) : [];
                Say([.. LeadIn, .. own], settings.Collects ? DigitTimeout : KeyTimeout);
                break;
            case State.Collecting:
                _timeout.Set(DigitTimeout + RestartGrace);
                break;
            case State.Confirming:
                Say(prompts.Phrase(MenuSettings.ReadBackOf(_digits)), DigitTimeout);
                break;
        }
    }

    private void Say(IReadOnlyList<Sound> sounds, TimeSpan thenWait)
    {
        if (sounds.Count == 0)
        {
            _timeout.Set(thenWait);
            return;
        }

        _timeout.Set(LongestPrompt);
        _leg.Media.Say(sounds, () => _timeout.Set(thenWait));
    }

    private MenuOutcome? Pressed(char key)
    {
        _leg.Media.StopPrompt();
        if (_state == State.Confirming)
            return key == ConfirmKey ? new DigitsCollected(_digits, _hasPrivateDigits) : new AttemptFailed(AttemptError.NotConfirmed);
        if (settings.ActionFor(key) is { } action)
            return new KeyChosen(key, action);
        if (settings.Collects && char.IsAsciiDigit(key))
            return Append(key);
        if (settings.Collects && key == settings.Get(MenuSetting.Terminator))
            return EndInput();
        return new AttemptFailed(AttemptError.WrongKey);
    }

    private MenuOutcome? Append(char digit)
    {
        _state = State.Collecting;
        _digits += digit;
        _hasPrivateDigits |= CallRecording.Of(Call) is { IsPaused: true };
        if (_digits.Length < settings.MaxDigits)
        {
            _timeout.Set(DigitTimeout);
            return null;
        }

        input.ExpectTerminator(settings.Get(MenuSetting.Terminator)!.Value);
        return EndInput();
    }

    private MenuOutcome? EndInput()
    {
        if (_digits.Length < settings.Get(MenuSetting.MinDigits))
            return new AttemptFailed(AttemptError.TooFewDigits);
        if (!settings.ReadsBack)
            return new DigitsCollected(_digits, _hasPrivateDigits);

        _state = State.Confirming;
        _timeout.Cancel();
        if (_leg.IsStarted)
            Speak();
        return null;
    }

    private MenuOutcome? TimedOut() => _state switch
    {
        State.Collecting => EndInput(),
        State.Confirming => new AttemptFailed(AttemptError.NotConfirmed),
        _ => new AttemptFailed(AttemptError.Timeout),
    };
}
