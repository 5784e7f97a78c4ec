using System.Net;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Sip.Sessions;

namespace Moh.Calls.Records;

/// <summary>Writes what happens on a leg into its call's timeline.</summary>
public static class LegStory
{
    /// <summary>Loss from this share up can be heard.</summary>
    private const double HeavyLossPercent = 5;

    /// <summary>A share of fewer packets than this says little.</summary>
    private const int FewestPackets = 50;

    /// <summary>A phone that has been answered for this long and has sent no RTP at all has a media path that does not work.</summary>
    private static readonly TimeSpan LongestWithoutAudio = TimeSpan.FromSeconds(10);

    /// <summary>Who ended a leg that Moh did not hang up on by choice, and why. Null for any other leg.</summary>
    public static CallEnding? EndingOf(Leg leg)
    {
        var party = leg.RoleInRecord == LegRole.Caller ? EndedBy.Caller : EndedBy.Operator;
        var reason = leg.Session.PeerReason is { } given ? $" ({given})" : "";
        return leg.EndReason switch
        {
            null or SessionEnd.Local => null,
            SessionEnd.Bye when leg.Session.PeerReason is { IsFailure: true } =>
                new(party, $"the side of {leg.Label} ended the call with a fault{reason}"),
            SessionEnd.Bye => new(party, $"{leg.Label} hung up{reason}"),
            SessionEnd.Cancelled => new(party, $"{leg.Label} hung up before the answer{reason}"),
            SessionEnd.Unacknowledged => new(EndedBy.Moh, $"no ACK came from {leg.Label}"),
            _ => new(EndedBy.Moh, $"Moh cut off {leg.Label}: {leg.Session.EndCause}"),
        };
    }

    public static LegRecord Describe(Leg leg)
    {
        var media = leg.Media;
        var dialog = leg.Session.Dialog;
        return new(
            leg.RoleInRecord.Text(),
            CallTimeline.Shorten(leg.CallId),
            CallTimeline.Shorten(leg.PeerUri),
            dialog.FirstFlow.ToString(),
            new IPEndPoint(media.Local, media.Stream.Port).ToString(),
            leg.Route?.Rtp?.ToString(),
            leg.Route?.Codec.Name,
            media.Security.Description is { } encryption ? $"{encryption.Method} {encryption.Cipher}" : null,
            media.Stream.Quality)
        {
            Trunk = leg.Trunk,
            Consulted = leg.IsConsulted,
            Sas = media.Security.Description?.Zrtp?.Sas,
            ShownSas = media.Security.Description?.Zrtp?.ShownSas,
        };
    }

    internal static void Follow(CallTimeline timeline, LegEvent happened)
    {
        var leg = happened.Leg;
        switch (happened)
        {
            case { Leg.Role: LegRole.Supervisor }:
                // A supervisor's hold is no hold of the talk, and a fault of that phone is no fault of the call.
                break;
            case LegStarted when !leg.Session.IsAnswered:
                timeline.Add(TimelineKind.Answered, $"early media began, in {leg.Route!.Codec.Name}");
                break;
            case LegConfirmed when leg.Role == LegRole.Caller:
                timeline.Add(TimelineKind.Answered, $"Moh answered, in {leg.Route!.Codec.Name}");
                break;
            case MediaNegotiated { IsHoldChanged: true, Media.Sending: false }:
                timeline.Add(TimelineKind.Hold, $"{leg.Label} put the call on hold");
                break;
            case MediaNegotiated { IsHoldChanged: true }:
                timeline.Add(TimelineKind.Unhold, $"{leg.Label} took the call off hold");
                break;
            case SasRelayEnded { IsAcknowledged: true } relayed:
                timeline.Add(TimelineKind.Encryption, $"the phone of {leg.Label} now shows the security code {relayed.Sas}");
                break;
            case SasRelayEnded relayed:
                timeline.Add(TimelineKind.Encryption, $"the phone of {leg.Label} did not acknowledge the security code {relayed.Sas}");
                break;
            case LegEnded ended:
                WarnOfEnding(timeline, leg, ended.Reason);
                break;
        }
    }

    /// <summary>The leg leaves the call: it has ended, is being hung up on, or goes to another call.</summary>
    internal static void Close(CallTimeline timeline, Leg leg, TimeSpan now)
    {
        var record = Describe(leg);
        timeline.AddLeg(record);
        timeline.KeepMessages(leg.Messages);
        if (leg.Role == LegRole.Supervisor)
            return;
        var quality = record.Quality;
        if (PercentLost(quality.PacketsLost, quality.LossPercent) is { } inbound)
            timeline.Warn(WarningKind.HeavyLoss, $"heavy loss: {inbound}% of the audio from {leg.Label} was lost");
        if (PercentLost(quality.PeerPacketsLost, quality.PeerLossPercent) is { } outbound)
            timeline.Warn(WarningKind.HeavyLoss, $"heavy loss: {outbound}% of the audio to {leg.Label} was lost, by the phone's own report");
        if (now - leg.ConfirmedAt >= LongestWithoutAudio && leg.Route is { Sending: true } && leg.Media.Stream.RtpHeard == 0)
            WarnOfNoAudio(timeline, leg);
    }

    internal static string NoAudioFrom(Leg leg) => $"no audio came from {leg.Label}";

    private static void WarnOfNoAudio(CallTimeline timeline, Leg leg)
    {
        timeline.Warn(WarningKind.NoAudio, NoAudioFrom(leg));
        if (leg.Media.Stream.Heard == 0 && leg.Route?.Rtp is { } port)
            timeline.Warn(WarningKind.NoAudio, $"no RTCP came from {leg.Label} either, so its media port {port} may be dead or blocked");
    }

    private static void WarnOfEnding(CallTimeline timeline, Leg leg, SessionEnd reason)
    {
        WarningKind? kind = reason switch
        {
            SessionEnd.Unacknowledged => WarningKind.NoAck,
            SessionEnd.Expired or SessionEnd.NoMedia or SessionEnd.Aborted => WarningKind.CutByMoh,
            SessionEnd.Bye when leg.Session.PeerReason is { IsFailure: true } => WarningKind.PeerFailure,
            _ => null,
        };
        if (kind is not null)
            timeline.Warn(kind.Value, EndingOf(leg)!.Cause);
    }

    /// <summary>Null unless the loss is heavy.</summary>
    private static long? PercentLost(long? lost, double? percent) =>
        percent >= HeavyLossPercent && lost * 100 / percent >= FewestPackets ? (long)percent : null;
}
