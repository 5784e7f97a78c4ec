using Moh.EndToEndTests.Crashes.Cases;

namespace Moh.EndToEndTests.Crashes;

/// <summary>
/// The table of states. A new state is one more row. The checks also run on the databases of earlier releases, so a row keeps its name and
/// its phones' roles.
/// </summary>
internal static class CrashCases
{
    public static IReadOnlyList<CrashCase> All { get; } =
    [
        .. WaitingCases.All, .. SignallingCases.All, .. RingingCases.All, .. TalkCases.All,
        .. ReferCases.All, .. AttendedTransferCases.All, .. CallbackCases.All, .. ListenerCases.All, .. NoteCases.All,
        .. VoicemailCases.All, .. MenuCases.All, .. OperatorCallCases.All, .. RegisteredPhoneCases.All,
        .. RecordingCases.All,
        .. SupervisorCases.All,
        .. TalkControlCases.All,
    ];
}
