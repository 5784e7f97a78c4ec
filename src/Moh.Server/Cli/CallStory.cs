using System.Globalization;
using Moh.Control.Handlers;

namespace Moh.Server.Cli;

/// <summary>Prints a call's record for a person: first how it ended and what went wrong, and then the details.</summary>
internal sealed class CallStory(Screen screen, CallRecordReply call)
{
    /// <param name="askedFor">The time that the user asked about, if any.</param>
    public void Print(DateTimeOffset? askedFor = null)
    {
        if (askedFor is { } moment && (call.EndedAt < moment.UtcDateTime || call.ArrivedAt > moment.UtcDateTime.AddMinutes(1)))
            screen.Line($"No call of this caller was under way at {Screen.LocalTime(moment.UtcDateTime)}. This is the nearest.");
        PrintSummary();
        PrintTimeline();
        PrintSegments();
        foreach (var leg in call.Legs)
            PrintLeg(leg);
        if (call.SipMessages > 0)
        {
            screen.Line("");
            screen.Line($"{call.SipMessages} SIP messages are kept. To save them: moh explain {call.Uuid} --pcap call.pcap");
        }

        PrintOtherCalls();
    }

    private string? Who(string? endedBy) => endedBy switch
    {
        "caller" => call.Kind is "outgoing" or "internal" ? "the called party" : "the caller",
        "operator" => "the operator",
        "command" => "a command",
        "moh" => "Moh",
        _ => endedBy,
    };

    private static string Figures(long? packets, long? lost, double? lossPercent, double? jitterMs, double? mos)
    {
        var share = lossPercent is null ? "" : $" ({Number(lossPercent, "0.#")}%)";
        string?[] figures =
        [
            packets is null ? null : $"{packets} packets",
            lost is null ? null : $"{lost} lost{share}",
            jitterMs is null ? null : $"jitter {Number(jitterMs, "0.#")} ms",
            mos is null ? null : $"MOS {Number(mos, "0.0")}",
        ];
        return string.Join(", ", figures.OfType<string>().DefaultIfEmpty("not measured"));
    }

    private static string? Number(double? value, string format) => value?.ToString(format, CultureInfo.InvariantCulture);

    private void PrintSummary()
    {
        Field("Call", call.Uuid);
        Field("Call-ID", call.CallId);
        Field("From", Screen.Caller(call.Name, call.From));
        Field("Dialled", call.Dialled);
        foreach (var (name, digits) in call.Variables?.AsEnumerable() ?? [])
            Field("Typed", $"{name} {digits}");
        Field("Arrived", Screen.LocalTime(call.ArrivedAt, "yyyy-MM-dd HH:mm:ss zzz"));
        if (call.EndedAt is { } endedAt)
        {
            var who = call.EndedBy is null ? "" : $", by {Who(call.EndedBy)}";
            Field("Ended", $"{Screen.LocalTime(endedAt, "HH:mm:ss")}, after {Screen.Duration((endedAt - call.ArrivedAt).TotalSeconds)}{who}");
            Field("Cause", call.Cause);
            Field("Outcome", call.Outcome ?? call.Kind);
        }
        else
        {
            Field("Ended", "not yet: the call is live");
        }

        if (call.VoicemailId is { } message)
            Field("Message", $"To save it: moh voicemail save {message}");
        if (call.Recording is { } recording)
        {
            var state = ArchiveCommands.StateOf(recording);
            var length = recording.DurationSeconds is { } seconds ? $"{Screen.Duration(seconds)}, {state}" : "in progress";
            Field("Audio", $"{length}. To save it: moh recording save {recording.Uuid}");
        }

        foreach (var warning in call.Warnings)
            Field("Warning", warning);
    }

    private void PrintTimeline()
    {
        screen.Line("");
        if (call.Events.Count == 0)
            screen.Line("Only the history is left of this call. Its record has expired, or was never stored.");
        foreach (var happened in call.Events)
            screen.Line($"{Screen.LocalTime(happened.At, "HH:mm:ss.fff")}  {happened.Kind,-11}  {happened.Text}");
    }

    private void PrintSegments()
    {
        if (call.Segments.Count == 0)
            return;
        screen.Line("");
        screen.Table(
            call.Segments,
            ("QUEUE", segment => segment.Queue),
            ("OPERATOR", segment => segment.Operator),
            ("OUTCOME", segment => segment.Outcome),
            ("WAIT", segment => Screen.Duration(segment.WaitSeconds)),
            ("TALK", segment => Screen.Duration(segment.TalkSeconds)),
            ("HOLD", segment => segment.TalkSeconds is null ? null : Screen.Duration(segment.HoldSeconds)));
    }

    private string PartyOf(LegReply leg) => leg switch
    {
        { Consulted: true } => "consulted colleague",
        { Role: "caller" } when call.Kind is "outgoing" or "internal" => "called party",
        _ => leg.Role,
    };

    private void PrintLeg(LegReply leg)
    {
        screen.Line("");
        screen.Line($"The {PartyOf(leg)}'s leg: {leg.Uri}");
        Detail("SIP", $"{leg.SipAddress}, Call-ID {leg.CallId}");
        Detail("RTP", $"Moh {leg.LocalRtp}, phone {leg.RemoteRtp ?? "unknown"}");
        Detail("Audio", $"{leg.Codec ?? "no codec agreed"}, {leg.Encryption ?? "not encrypted"}");
        if (leg.Sas is not null)
            Detail("SAS", leg.ShownSas == leg.Sas ? leg.Sas : $"{leg.ShownSas}, relayed in place of {leg.Sas}");
        Detail("From the phone", Figures(leg.PacketsReceived, leg.PacketsLost, leg.LossPercent, leg.JitterMs, leg.Mos));
        Detail("To the phone", Figures(leg.PacketsSent, leg.PeerPacketsLost, leg.PeerLossPercent, leg.PeerJitterMs, leg.PeerMos));
        if (leg.RoundTripMs is not null)
            Detail("Round trip", $"{Number(leg.RoundTripMs, "0.#")} ms");
        if (leg.Partial)
            Detail("Not counted", "the packets between the call's last save and the restart");

        void Detail(string label, string text) => screen.Line($"  {label,-14}  {text}");
    }

    private void PrintOtherCalls()
    {
        if (call.OtherCalls.Count == 0)
            return;
        screen.Line("");
        screen.Line("Other calls that match. Give a uuid, or choose with --at or a period:");
        screen.Table(
            call.OtherCalls,
            ("ARRIVED", other => Screen.LocalTime(other.ArrivedAt)),
            ("ENDED", other => other.EndedAt is { } endedAt ? Screen.LocalTime(endedAt, "HH:mm:ss") : "live"),
            ("QUEUE", other => other.Queue),
            ("OUTCOME", other => other.EndedAt is null ? null : other.Outcome ?? other.Kind),
            ("ENDED BY", other => other.EndedBy),
            ("WARNINGS", other => other.Warnings),
            ("UUID", other => other.Uuid));
    }

    private void Field(string label, string? text)
    {
        if (text is not null)
            screen.Line($"{label,-8} {text}");
    }
}
