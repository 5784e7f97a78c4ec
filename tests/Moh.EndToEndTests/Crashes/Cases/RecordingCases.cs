using Moh.EndToEndTests.Archive;
using Moh.EndToEndTests.Rest;
using static Moh.EndToEndTests.Crashes.Cases.SharedSteps;

namespace Moh.EndToEndTests.Crashes.Cases;

/// <summary>Calls that are recorded, or that must not be.</summary>
internal static class RecordingCases
{
    private const int SamplesPerSecond = 8000;

    public static CrashCase[] All =>
    [
        new("recorded", Documented.Recorded, "record=on", Record,
            s =>
            {
                s.AssertTalk(s.Caller, s.Operator);
                WaitForVoice(s);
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
                Record(s);
                s.Server.Rpc("mohqueue.pause_recording", s.Caller.Call.CallId);

                // The last words before the pause must be in the file by the kill, or they could show up as new after it.
                WaitForNewSamples(s, samples => samples.Length >= SamplesPerSecond && samples[^SamplesPerSecond..].All(sample => sample == 0));
            },
            s =>
            {
                s.AssertTalk(s.Caller, s.Operator);
                WaitForRecording(s, "paused");
                Assert.DoesNotContain(WaitForNewSamples(s, samples => samples.Length >= SamplesPerSecond), sample => sample != 0);
                s.Server.Rpc("mohqueue.resume_recording", s.Caller.Call.CallId);
                WaitForVoice(s);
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

    private static void Record(Scenario s)
    {
        Talk(s);
        WaitForVoice(s);
    }

    private static void WaitForVoice(Scenario s) => WaitForNewSamples(s, samples => samples.Any(sample => sample != 0));

    /// <summary>What the caller's channel gains from its first download on, once that meets the condition.</summary>
    private static short[] WaitForNewSamples(Scenario s, Predicate<short[]> condition)
    {
        using var api = new RestClient(s.Server, token: null);
        var path = $"/calls/{s.Listed(s.Caller)!["uuid"]}/recording";
        int? known = null;
        short[] gained = [];
        s.Until(
            () =>
            {
                if (api.Get(path) is not { Status: 200 } reply)
                    return false;
                var samples = RecordedTalk.CallerChannel(reply.Body);
                known ??= samples.Length;
                gained = [.. samples.Skip(known.Value)];
                return condition(gained);
            },
            "more of the recording");
        return gained;
    }

    private static void WaitForRecording(Scenario s, string status) =>
        s.Until(() => (string?)s.Listed(s.Caller)?["recording"] == status, $"the recording to be {status}");
}
