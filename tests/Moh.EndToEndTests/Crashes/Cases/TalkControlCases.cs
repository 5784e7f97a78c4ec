using Moh.EndToEndTests.Crashes.Phones;
using static Moh.EndToEndTests.Crashes.Cases.SharedSteps;

namespace Moh.EndToEndTests.Crashes.Cases;

/// <summary>Talks that commands have put on hold, or have brought a third party to.</summary>
internal static class TalkControlCases
{
    public static CrashCase[] All =>
    [
        new("held-by-command", Documented.HeldByCommand, "",
            s =>
            {
                Talk(s);
                Command(s, "hold_call");
            },
            s =>
            {
                WaitForState(s, "held");
                s.Caller.WaitToHear(Sounds.Music);
                Assert.DoesNotContain(s.Operator.State.Voice, s.Caller.Heard);
                Command(s, "resume_call");
                s.EndTalk(s.Caller, s.Operator);
            }),

        new("held-operator-left", Documented.HeldByCommand, "",
            s =>
            {
                TalkWithNextWaiting(s);
                Command(s, "hold_call");
            },
            s => s.AssertServed(s.Caller, s.Next))
        {
            WhileDown = s => s.Operator.HangUpUnheard(),
        },

        new("transfer-by-command", Documented.RingingByCommand, "", s => Ring(s, "transfer_call"), AssertBackWithOperator),

        new("transfer-operator-left", Documented.RingingByCommand, "",
            s =>
            {
                Ring(s, "transfer_call");
                s.Operator.HangUp();
            },
            s =>
            {
                s.Colleague.WaitForCancel();
                s.AssertServed(s.Caller);
            }),

        new("ringing-colleague", Documented.RingingByCommand, "", s => Ring(s, "consult"), AssertBackWithOperator),

        new("colleague-joining", Documented.RingingByCommand, "",
            s =>
            {
                Ring(s, "consult");
                Command(s, "end_consult", "join");
            },
            AssertBackWithOperator),

        new("consult-by-command", Documented.Consulting, "", Consult,
            s =>
            {
                AssertConsulting(s);
                Assert.DoesNotContain(s.Operator.State.Voice, s.Caller.Heard);
                HandOver(s);
            }),

        new("consult-operator-left", Documented.Consulting, "", Consult, s => EndByCaller(s, s.Colleague))
        {
            WhileDown = s => s.Operator.HangUpUnheard(),
        },

        new("consult-colleague-left", Documented.Consulting, "", Consult, s => EndByCaller(s, s.Operator))
        {
            WhileDown = s => s.Colleague.HangUpUnheard(),
        },

        new("conference", Documented.Consulting, "",
            s =>
            {
                Consult(s);
                Command(s, "end_consult", "join");
            },
            s =>
            {
                WaitForState(s, "conference");
                Command(s, "hold_call");
                AssertConsulting(s);
                HandOver(s);
            }),
    ];

    private static void Command(Scenario s, string method, params string[] arguments) =>
        s.Server.Rpc($"mohqueue.{method}", [s.Caller.Call.CallId, .. arguments]);

    // Another node lists the call even before it has taken it over.
    private static void WaitForState(Scenario s, string state)
    {
        s.Caller.WaitToBeResumed();
        s.Until(() => (string?)s.Listed(s.Caller)?["talk_state"] == state, $"the talk to be {state}");
    }

    private static void Ring(Scenario s, string method)
    {
        Talk(s);
        Command(s, method, s.Colleague.Uri);
        s.Colleague.WaitToRing();
    }

    private static void Consult(Scenario s)
    {
        Ring(s, "consult");
        s.Colleague.Answer();
        AssertConsulting(s);
    }

    private static void AssertConsulting(Scenario s)
    {
        s.Operator.WaitToHear(s.Colleague.State.Voice);
        s.Colleague.WaitToHear(s.Operator.State.Voice);
        s.Caller.WaitToHear(Sounds.Music);
    }

    private static void AssertBackWithOperator(Scenario s)
    {
        s.Colleague.WaitForCancel();
        EndByCaller(s, s.Operator);
    }

    private static void HandOver(Scenario s)
    {
        Command(s, "end_consult", "hand_over");
        s.Operator.WaitForBye();
        EndByCaller(s, s.Colleague);
    }

    // An operator who hung up this soon after a change would put the caller back in line.
    private static void EndByCaller(Scenario s, Phone other)
    {
        s.AssertTalk(s.Caller, other);
        s.Caller.HangUp();
        other.WaitForBye();
        Assert.Equal(other.Uri, (string?)s.AssertHistory(s.Caller, "bridged")["operator"]);
    }
}
