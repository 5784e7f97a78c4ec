using static Moh.EndToEndTests.Crashes.Cases.SharedSteps;

namespace Moh.EndToEndTests.Crashes.Cases;

/// <summary>Calls that are recorded, or that must not be.</summary>
internal static class RecordingCases
{
    public static CrashCase[] All =>
    [
        new("recorded", Documented.Recorded, "record=on",
            s =>
            {
                Talk(s);
                WaitForRecording(s, "recording");
            },
            s =>
            {
                s.AssertTalk(s.Caller, s.Operator);
                WaitForRecording(s, "recording");
                s.EndTalk(s.Caller, s.Operator);
            }),

        new("recording-notice", Documented.Recorded, "record=on; record_notice=prompt", JoinAndHearPrompt,
            s =>
            {
                s.Connect(s.Caller, s.Operator);
                WaitForRecording(s, "recording");
                Assert.Contains(Sounds.PromptStart, s.Caller.Heard);
                s.EndTalk(s.Caller, s.Operator);
            }),

        new("recording-paused", Documented.Private, "record=on",
            s =>
            {
                s.Join(s.Caller);
                s.Server.Rpc("mohqueue.pause_recording", s.Caller.Call.CallId);
                s.Connect(s.Caller, s.Operator);
            },
            s =>
            {
                s.AssertTalk(s.Caller, s.Operator);
                WaitForRecording(s, "paused");
                s.EndTalk(s.Caller, s.Operator);
            }),

        new("recording-opted-out", Documented.Private, "record=on; record_opt_out_key=9",
            s =>
            {
                s.Join(s.Caller);
                s.Caller.Press('9');
                WaitForRecording(s, "opted_out");
            },
            s =>
            {
                s.Connect(s.Caller, s.Operator);
                WaitForRecording(s, "opted_out");
                s.EndTalk(s.Caller, s.Operator);
            }),
    ];

    private static void WaitForRecording(Scenario s, string status) =>
        s.Until(() => (string?)s.Listed(s.Caller)?["recording"] == status, $"the recording to be {status}");
}
