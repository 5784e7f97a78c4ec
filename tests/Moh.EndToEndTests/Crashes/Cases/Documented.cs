namespace Moh.EndToEndTests.Crashes.Cases;

/// <summary>The states as the table in docs/restarts.md names them.</summary>
internal static class Documented
{
    public const string Waiting = "Waiting";
    public const string Talking = "Talking to an operator";
    public const string Recorded = "Being recorded";
    public const string Private = "The recording is paused, or the caller has opted out";
    public const string Referred = "Being transferred by REFER";
    public const string Ringing = "An operator's phone rings, or a callback does";
    public const string Accepting = "An operator's phone has answered, and has yet to press 1";
    public const string PassedOn = "An operator is passing the caller on";
    public const string Supervised = "A supervisor is on the line";
    public const string SupervisorRings = "A supervisor's phone rings";
    public const string HeldByCommand = "On hold by command";
    public const string RingingByCommand = "A phone rings for a transfer or a consultation by command";
    public const string Consulting = "An operator consults a colleague, or all three talk";
    public const string Replacing = "A customer is replacing a receptionist";
    public const string CallerRefers = "Moh is calling the target of a caller's REFER";
    public const string Prompted = "Hearing a rule's prompt";
    public const string Owed = "Owed a callback";
    public const string InMenu = "In a menu";
    public const string Typing = "Typing digits";
    public const string Voicemail = "Leaving a message";
    public const string NoQueue = "In a queue that is gone or has no audio in the call's codec";
    public const string Listening = "Hearing hold music or an announcement";
    public const string Confirmation = "Hearing a code's confirmation";
    public const string Operators = "Operators";
    public const string KeptPlaces = "Places kept for a redial";
    public const string PickedUp = "An operator has picked up, and waits for the caller";
    public const string OwnTalk = "An operator's own call is connected";
    public const string OwnRinging = "An operator's own call rings";
    public const string HourlyLimits = "The hourly limits on outgoing calls";
    public const string NoAudio = "The caller has offered no audio yet";
}
