using Moh.Testing.Trials;
using Xunit;
using static Moh.Benchmarks.Soaking.Story;

namespace Moh.Benchmarks.Soaking;

/// <summary>Every way in which a call ends. The queues are those of <see cref="Site"/>.</summary>
internal static class Plots
{
    private const string Abandoned = "abandoned", Bridged = "bridged", Transferred = "transferred", Vanished = "vanished";

    public static Plot[] All { get; } =
    [
        new("bye", 24, story => Waits(story, story.Dial("plain", Abandoned), phone => phone.HangUp())),
        new("bye_at_once", 8, HangsUpAtOnce),
        new("bye_over_tcp", 8, story => Waits(story, story.Dial("plain", Abandoned, tcp: true), phone => phone.HangUp())),
        new("bye_with_sdes", 8, story => Waits(story, story.Dial("plain", Abandoned, sdes: true), phone => phone.HangUp())),
        new("bye_after_prompts", 4, story => Waits(story, story.Dial("talkative", Abandoned), phone => phone.HangUp())),
        new("hold_and_resume", 8, Holds),
        new("cancel_in_early_media", 8, Cancels),
        new("no_codec", 4, story => Refused(story.Dial("plain", null, offer => offer with { Codecs = ["97 NONE/8000"] }), 488)),
        new("no_queue", 4, story => Refused(story.Dial("nowhere", null), 404)),
        new("never_acknowledged", 1, NeverAcknowledges, IsSlow: true),
        new("rebooted", 3, story => Waits(story, story.Dial("plain", Vanished), phone => phone.Forget())),
        new("unplugged", 1, story => Waits(story, story.Dial("plain", Vanished), phone => phone.Unplug()), IsSlow: true),
        new("connection_lost", 1, story => Waits(story, story.Dial("plain", Vanished, tcp: true), phone => phone.Unplug()), IsSlow: true),
        new("session_expired", 1, story => HungUpOn(story.Dial("plain", Vanished, headers: SessionTimer("uac"))), IsSlow: true),
        new("dropped", 6, Dropped),
        new("refer_succeeds", 20, story => Referred(story, Transferred, 100, 200)),
        new("refer_fails", 6, story => Referred(story, Abandoned, 100, 486)),
        new("refer_then_bye", 4, story => Referred(story, "transferred_unconfirmed", 100)),
        new("refer_unreported", 1, NeverReports, IsSlow: true),
        new("refer_refused", 3, RefusesRefer),
        new("bridge_caller_ends", 6, story => Bridges(story, callerEnds: true)),
        new("bridge_operator_ends", 6, story => Bridges(story, callerEnds: false)),
        new("operator_busy", 4, story => Unanswered(story, "bridge", "busy", 486)),
        new("operator_rings_out", 4, story => Unanswered(story, "brief", "away", 487)),
        new("bye_while_ringing", 3, LeavesWhileRinging),
        new("dispatched", 8, story => Talks(story, story.Dial("staffed", Bridged), callerEnds: false)),
        new("picked_up", 4, PickedUp),
        new("max_wait", 4, story => HungUpOn(story.Dial("impatient", "timed_out"))),
        new("overflow", 3, story => Talks(story, story.Dial("overflowing", Bridged), callerEnds: true)),
        new("closed", 3, story => HungUpOn(story.Dial("closed", "closed"))),
        new("full", 3, story => Refused(story.Dial("full", "full"), 480)),
        new("no_operators", 3, story => HungUpOn(story.Dial("deserted", "no_operators"))),
        new("key_hangs_up", 3, story => Presses(story.Dial("plain", Abandoned), 0)),
        new("key_forwards", 3, KeyForwards),
        new("callback_kept", 3, CalledBack),
        new("callback_fails", 3, CallbackFails),
        new("callback_redialled", 2, Redials),
        new("announcement", 6, story => HungUpOn(story.Dial("annc;play=beep", null))),
        new("announcement_left", 3, story => Waits(story, story.Dial("annc;music=music", null), phone => phone.HangUp())),
    ];

    public static string[] SessionTimer(string refresher) => ["Supported: timer", $"Session-Expires: 90;refresher={refresher}"];

    /// <summary>Stays on the line until told to stop, and must still hear music then.</summary>
    public static IEnumerable<Step> Listens(Handset phone, List<Listener> listeners, Func<bool> stop)
    {
        var listener = new Listener(phone.Voice.Socket);
        listeners.Add(listener);
        Step Listening(Func<bool> until) => Repeat(listener.Listen, 0.1, until, "music");
        yield return Listening(stop) with { Patience = double.MaxValue };
        var end = Crowd.Now;
        yield return Listening(() => listener.HeardAt > end);
        phone.HangUp();
    }

    private static Step Music(Handset phone) => Until(() => phone.IsUp && phone.Voice.Hears());

    private static IEnumerable<Step> Waits(Story story, Handset phone, Action<Handset> leave)
    {
        yield return Music(phone);
        yield return story.Linger();
        leave(phone);
    }

    private static IEnumerable<Step> HungUpOn(Handset phone) => [Until(() => phone.WasHungUpOn)];

    private static IEnumerable<Step> Refused(Handset phone, int status)
    {
        yield return Until(() => phone.Status >= 200);
        Assert.Equal(status, phone.Status);
    }

    private static IEnumerable<Step> HangsUpAtOnce(Story story)
    {
        var phone = story.Dial("plain", Abandoned);
        yield return Until(() => phone.IsUp);
        phone.HangUp();
    }

    private static IEnumerable<Step> NeverAcknowledges(Story story)
    {
        var phone = story.Dial("plain", "failed");
        phone.Acknowledges = false;
        return HungUpOn(phone);
    }

    private static IEnumerable<Step> Cancels(Story story)
    {
        var phone = story.Dial("early", Abandoned);
        yield return Until(() => phone.Status is >= 100 and < 200 && phone.Voice.Hears());
        yield return story.Linger();
        phone.Cancel();
        yield return Until(() => phone.Status == 487);
    }

    private static IEnumerable<Step> Holds(Story story)
    {
        var phone = story.Dial("plain", Abandoned);
        yield return Music(phone);
        foreach (var (direction, version) in new[] { ("sendonly", 2), ("sendrecv", 3) })
        {
            // An offer that overtakes the last one's ACK is refused.
            do
            {
                yield return story.Linger();
                phone.Voice.Hears();
                phone.Reoffer(phone.Voice.Sdp with { Direction = direction, Version = version });
                yield return Until(() => phone.IsAtRest);
            }
            while (phone.ReofferStatus is 491 or 500);
            Assert.Equal(200, phone.ReofferStatus);
        }

        yield return Music(phone);
        phone.HangUp();
    }

    private static IEnumerable<Step> Dropped(Story story)
    {
        var phone = story.Dial("plain", "dropped");
        yield return Music(phone);
        yield return story.Command("mohqueue.drop_call", "plain", phone.CallId);
        yield return Until(() => phone.WasHungUpOn);
    }

    private static IEnumerable<Step> Referred(Story story, string outcome, params int[] reports)
    {
        var phone = story.Dial("plain", outcome);
        return new[] { Music(phone), story.Linger(), story.Retrieve("plain", phone) }.Concat(Reports(phone, 1, reports));
    }

    private static IEnumerable<Step> Reports(Handset phone, int refers, params int[] statuses)
    {
        yield return Until(() => phone.Refers.Count == refers);
        foreach (var status in statuses)
        {
            phone.Notify(status);
            yield return Until(() => phone.IsAtRest);
        }

        phone.HangUp();
    }

    // The second retrieve is taken once the first has timed out.
    private static IEnumerable<Step> NeverReports(Story story)
    {
        var phone = story.Dial("plain", Transferred);
        return new[] { Music(phone), story.Retrieve("plain", phone), story.Retrieve("plain", phone) }.Concat(Reports(phone, 2, 200));
    }

    private static IEnumerable<Step> RefusesRefer(Story story)
    {
        var phone = story.Dial("plain", Bridged);
        phone.ReferStatus = 501;
        return new[] { Music(phone), story.Retrieve("plain", phone) }.Concat(Talks(story, phone, callerEnds: true));
    }

    private static IEnumerable<Step> Bridges(Story story, bool callerEnds)
    {
        var phone = story.Dial("bridge", Bridged);
        return new[] { Music(phone), story.Retrieve("bridge", phone) }.Concat(Talks(story, phone, callerEnds));
    }

    private static IEnumerable<Step> Talks(Story story, Handset caller, bool callerEnds)
    {
        yield return Until(() => caller.IsUp && story.Operator is { IsUp: true });
        var (first, second) = callerEnds ? (caller, story.Operator!) : (story.Operator!, caller);
        first.Voice.IsInConversation = second.Voice.IsInConversation = true;
        yield return Music(story.Operator!);
        yield return story.Linger();
        first.HangUp();
        yield return Until(() => second.WasHungUpOn);
    }

    private static IEnumerable<Step> Unanswered(Story story, string queue, string desk, int status)
    {
        var phone = story.Dial(queue, Abandoned);
        yield return Music(phone);
        yield return story.Retrieve(queue, phone, desk);
        yield return Until(() => story.Operator is { IsOver: true });
        Assert.Equal(status, story.Operator!.Status);
        phone.Voice.Hears();
        yield return Music(phone);
        phone.HangUp();
    }

    private static IEnumerable<Step> LeavesWhileRinging(Story story)
    {
        var phone = story.Dial("bridge", Abandoned);
        yield return Music(phone);
        yield return story.Retrieve("bridge", phone, "away");
        yield return Until(() => story.Operator is not null);
        phone.HangUp();
    }

    // The pickup takes whoever is first, and another story's pickup may take this caller.
    private static IEnumerable<Step> PickedUp(Story story)
    {
        var phone = story.Dial("pick", Bridged);
        yield return Until(() => phone.Voice.Hears() || phone.WasHungUpOn);
        foreach (var step in Waits(story, story.Dial("pickup", null), desk => desk.HangUp()))
            yield return step;
        yield return Until(() => phone.WasHungUpOn);
    }

    private static IEnumerable<Step> Presses(Handset phone, byte digit) =>
        [Music(phone), Repeat(() => phone.Voice.Press(digit), 5, () => phone.WasHungUpOn || phone.Refers.Count > 0)];

    private static IEnumerable<Step> KeyForwards(Story story)
    {
        var phone = story.Dial("plain", Transferred);
        return Presses(phone, 2).Concat(Reports(phone, 1, 100, 200));
    }

    private static IEnumerable<Step> CalledBack(Story story)
    {
        var phone = story.Dial("plain", "called_back");
        foreach (var step in Presses(phone, 1).Append(story.Retrieve("plain", phone)).Append(Until(() => story.CalledBack is not null)))
            yield return step;
        foreach (var step in Talks(story, story.CalledBack!, callerEnds: true))
            yield return step;
    }

    private static IEnumerable<Step> CallbackFails(Story story)
    {
        var phone = story.Dial("unlucky", "callback_failed");
        return [.. Presses(phone, 1), story.Retrieve("unlucky", phone), Until(() => story.CalledBack is not null)];
    }

    private static IEnumerable<Step> Redials(Story story)
    {
        foreach (var step in Presses(story.Dial("plain", "redialled"), 1))
            yield return step;
        foreach (var step in Waits(story, story.Dial("plain", Abandoned), phone => phone.HangUp()))
            yield return step;
    }
}
