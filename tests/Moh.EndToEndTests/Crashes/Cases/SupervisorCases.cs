using Moh.EndToEndTests.Crashes.Phones;
using static Moh.EndToEndTests.Crashes.Cases.SharedSteps;

namespace Moh.EndToEndTests.Crashes.Cases;

/// <summary>
/// Talks with a supervisor. A mix fills the gaps between the phones' packets with silence, so a phone that hears none has heard no mix.
/// </summary>
internal static class SupervisorCases
{
    public static CrashCase[] All =>
    [
        new("supervisor-whispers", Documented.Supervised, "",
            s =>
            {
                Supervise(s, "barge");
                Command(s, "set_monitor", "whisper");
                WaitForSupervisor(s, "whisper connected");
            },
            s =>
            {
                WaitForSupervisor(s, "whisper connected");
                Supervisor(s).WaitToBeResumed();
                s.Caller.WaitToHear(s.Operator.State.Voice);
                Assert.Empty(s.Caller.Heard.Except([s.Operator.State.Voice, Sounds.Music, PhoneAudio.OtherSound]));
                Command(s, "hold_call");
                s.Operator.WaitToHear(Supervisor(s).State.Voice);
                s.Caller.HangUp();
                Supervisor(s).WaitForBye();
                s.AssertHistory(s.Caller, "bridged");
            }),

        new("supervisor-barges", Documented.Supervised, "", s => Supervise(s, "barge"),
            s =>
            {
                WaitForSupervisor(s, "barge connected");
                s.Operator.WaitToBeResumed();
                s.Operator.HangUp();
                s.EndTalk(s.Caller, Supervisor(s));
            }),

        new("supervisor-left", Documented.Supervised, "", s => Supervise(s, "listen"),
            s =>
            {
                WaitForSupervisor(s, "");
                s.EndTalk(s.Caller, s.Operator);
            })
        {
            WhileDown = s => Supervisor(s).HangUpUnheard(),
        },

        new("supervisor-rings", Documented.SupervisorRings, "",
            s =>
            {
                Talk(s);
                Command(s, "monitor", Supervisor(s).Uri, "barge");
                Supervisor(s).WaitToRing();
            },
            s =>
            {
                Supervisor(s).WaitForCancel();
                WaitForSupervisor(s, "");
                s.EndTalk(s.Caller, s.Operator);
            }),
    ];

    private static Phone Supervisor(Scenario s) => s.Phone("supervisor");

    private static void Command(Scenario s, string method, params object[] parameters) =>
        s.Server.Rpc($"mohqueue.{method}", [s.Caller.Call.CallId, .. parameters]);

    private static void Supervise(Scenario s, string mode)
    {
        Talk(s);
        Command(s, "monitor", Supervisor(s).Uri, mode);
        Supervisor(s).Answer();
        WaitForSupervisor(s, $"{mode} connected");
    }

    private static void WaitForSupervisor(Scenario s, string expected) => s.Until(
        () => s.Listed(s.Caller) is { } call
            && string.Concat(call["supervisors"]?.AsArray().Select(one => $"{one["mode"]} {one["state"]}") ?? []) == expected,
        $"the supervisors \"{expected}\"");
}
