using Moh.Audio.Clips;
using Moh.CallCentre.Menus;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.Waiting;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Queues.Records;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Flows;

/// <summary>
/// The transitions of menus: into one, from attempt to attempt, and on to an action. Actions other than <c>menu</c> and a prompt alone go
/// through <see cref="RuleActionStep"/> and <see cref="RuleRunner.TakeAction"/>, as a queue's do.
/// </summary>
public sealed class MenuRunner(MenuDirectory menus, RuleChecker checker, CallReporter reporter)
{
    private static readonly QueueAction Goodbye = new(MenuSettings.Goodbye, ActionKind.Hangup);

    /// <summary>The caller is out of line, hears no music, and is not waiting.</summary>
    public static void Pause(QueueFlow flow)
    {
        flow.Call.StopStep();
        flow.LeaveLine();
        flow.Music.Pause();
        if (flow.Call.IsCallerOnLine)
            flow.Call.CallerLeg!.Media.Stream.PlaySilence();
        flow.Caller.Place.Status = CallStatus.Leaving;
        flow.Caller.Cdr.Pause(flow.Call.Clock.Now);
    }

    /// <summary>Every way into a menu ends here. A caller in line leaves it, and keeps the rank.</summary>
    /// <param name="flow">The caller's.</param>
    /// <param name="menu">It has passed <see cref="MenuAdmission"/>, or the caller has been in it before.</param>
    /// <param name="leadIn">What is said first.</param>
    public void Enter(QueueFlow flow, MenuSetup menu, IReadOnlyList<Sound> leadIn)
    {
        var caller = flow.Caller;
        Pause(flow);
        caller.Visited.Clear();
        caller.Menu = new MenuVisit(menu);
        caller.EnsureInput().MenusWithoutKey++;
        caller.Profile.Required.EnterMenu(menu.Name);
        if (menu.Settings.Get(MenuSetting.Encryption) == Encryption.Required && flow.Call.CallerLeg?.Media.Security is { IsClear: false } security)
            security.Require();

        reporter.EnteredMenu(caller);
        flow.FollowRecordingRules();
        if (menu.IsClosed)
            TakeLastAction(flow, $"menu {menu.Name} was closed", menu.Settings.Get(MenuSetting.OnClosed)!, leadIn);
        else
            Ask(flow, leadIn);
    }

    /// <summary>Takes a <c>menu NAME</c> action. Its prompt leads in to the menu's, so that a key may interrupt either.</summary>
    public void Follow(QueueFlow flow, QueueAction action, IReadOnlyList<Sound> leadIn)
    {
        var (menu, error) = MenuAdmission.Destination(menus, flow.Caller, action.Target!);
        if (menu is null)
            flow.Requeue(error);
        else
            Enter(flow, menu, [.. leadIn, .. Phrase(flow, action.Prompt)]);
    }

    /// <summary>The menu's action could not be taken, or the transfer that it began has failed.</summary>
    public void ActionFailed(QueueFlow flow)
    {
        var caller = flow.Caller;
        var visit = caller.Menu!;
        Pause(flow);

        // A number that was refused must not stand in the way of the caller's own.
        if (visit.WantsCallback)
            caller.Input!.Remove(MenuSettings.CallbackNumber);
        var apology = Phrase(flow, visit.WantsCallback ? MenuSettings.CallbackRefused : MenuSettings.NotAvailable);
        if (!visit.IsLastAction)
            Retry(flow, apology);
        else if (caller.LastLine is not null)
            flow.ReturnToLastLine();
        else
            Act(flow, $"menu {visit.Name} had nothing more to offer", Goodbye, apology);
    }

    /// <summary>For a caller whose step in the menu did not outlive a restart.</summary>
    public void StartAgain(QueueFlow flow) => Enter(flow, flow.Caller.Menu!.Setup, []);

    internal void Resume(QueueFlow flow, SavedMenu saved) => Ask(flow, [], saved);

    internal void Continue(QueueFlow flow, MenuOutcome outcome)
    {
        var caller = flow.Caller;
        var settings = caller.Menu!.Settings;
        var input = caller.Input!;
        switch (outcome)
        {
            case KeyChosen chosen:
                input.MenusWithoutKey = 0;
                if (chosen.Action.Kind == ActionKind.Stay)
                    caller.Menu.Failures = 0;
                Act(flow, $"the caller pressed {(input.HidesKeys ? "a key" : chosen.Key)}", chosen.Action, []);
                break;
            case DigitsCollected collected:
                input.MenusWithoutKey = 0;
                Collected(flow, settings.Get(MenuSetting.Collect)!, collected);
                break;
            case AttemptFailed failed:
                flow.Call.Timeline.Add(TimelineKind.Menu, Describe(failed.Error));
                var isWrong = failed.Error is AttemptError.WrongKey or AttemptError.TooFewDigits;
                Retry(flow, Phrase(flow, isWrong ? settings.Get(MenuSetting.WrongKeyPrompt) : null));
                break;
        }
    }

    // The key is left out, since it may be the start of a secret that was typed too early.
    private static string Describe(AttemptError error) => error switch
    {
        AttemptError.Timeout => "the caller pressed no key in time",
        AttemptError.WrongKey => "the caller pressed a key that the menu does not offer",
        AttemptError.TooFewDigits => "the caller typed too few digits",
        _ => "the caller did not confirm the digits",
    };

    private static IReadOnlyList<Sound> Phrase(QueueFlow flow, string? prompt) => prompt is null ? [] : flow.Caller.Prompts.Phrase([prompt]);

    private void Ask(QueueFlow flow, IReadOnlyList<Sound> leadIn, SavedMenu? resumed = null)
    {
        var caller = flow.Caller;
        var visit = caller.Menu!;
        visit.Setup = menus.Named(visit.Name) ?? visit.Setup;
        if (visit.Settings.IsSecret)
            reporter.HideKeys(caller);
        flow.Begin(new MenuStep(flow.Call, visit.Settings, caller.Prompts, caller.EnsureInput()) { LeadIn = leadIn, Resumed = resumed });
    }

    private void Retry(QueueFlow flow, IReadOnlyList<Sound> leadIn)
    {
        var visit = flow.Caller.Menu!;
        if (++visit.Failures < visit.Settings.Get(MenuSetting.Attempts))
            Ask(flow, leadIn);
        else
            TakeLastAction(flow, "the caller had no attempt left", visit.Settings.Get(MenuSetting.OnDefault)!, leadIn);
    }

    private void Collected(QueueFlow flow, string name, DigitsCollected collected)
    {
        var caller = flow.Caller;
        var digits = collected.Digits;
        var settings = caller.Menu!.Settings;

        // While the recording is paused, all digits are secret but a number that Moh is to dial.
        var isPrivate = collected.IsPrivate && name != MenuSettings.CallbackNumber;
        var isSecret = settings.IsSecret || isPrivate;
        caller.Input!.Set(name, digits, isSecret, isSaved: !isPrivate);

        // A lookup that has run already did not know these digits.
        if (name != MenuSettings.CallbackNumber)
        {
            caller.Profile.IsAsked = false;
            caller.Profile.IsAnswered = false;
        }

        var trigger = isSecret ? $"the caller typed {name}, which is secret" : $"the caller typed {digits} as {name}";
        Act(flow, trigger, settings.Get(MenuSetting.OnCollected) ?? settings.Get(MenuSetting.OnDefault)!, []);
    }

    private void TakeLastAction(QueueFlow flow, string trigger, QueueAction action, IReadOnlyList<Sound> leadIn)
    {
        flow.Caller.Menu!.IsLastAction = true;
        Act(flow, trigger, action, leadIn);
    }

    private void Act(QueueFlow flow, string trigger, QueueAction action, IReadOnlyList<Sound> leadIn)
    {
        var caller = flow.Caller;
        flow.Call.Timeline.Add(TimelineKind.Menu, $"{trigger}, and the action is: {action.Describe()}");
        caller.Menu!.WantsCallback = action.Kind == ActionKind.Callback;
        caller.Profile.Choose(action);
        switch (action.Kind)
        {
            case ActionKind.Stay:
                Ask(flow, [.. leadIn, .. Phrase(flow, action.Prompt)]);
                break;
            case ActionKind.Menu:
                Follow(flow, action, leadIn);
                break;
            default:
                // The verdict of the queue's rule that led to the menu stays in force.
                flow.Begin(new RuleActionStep(caller, new Rule(action, caller.Cdr.Verdict), checker) { LeadIn = leadIn });
                break;
        }
    }
}
