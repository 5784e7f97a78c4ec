using System.Net;
using Moh.CallCentre.Replies;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Queues.Records;

namespace Moh.Control.Handlers;

/// <summary>A call's record. Scripts read the fields of the types in this file, so their names never change. Times are in UTC.</summary>
public sealed record CallRecordReply(
    string Uuid,
    string CallId,
    string Kind,
    string From,
    string? Number,
    string? Name,
    string? Dialled,
    string? Queue,
    string? Outcome,
    DateTime ArrivedAt,
    DateTime? EndedAt,
    string? EndedBy,
    string? Cause,
    IReadOnlyList<TimelineEventReply> Events,
    IReadOnlyList<SegmentReply> Segments,
    IReadOnlyList<LegReply> Legs,
    IReadOnlyList<string> Warnings,
    IReadOnlyList<string> WarningKinds,
    int SipMessages,
    IReadOnlyList<OtherCallReply> OtherCalls,
    long? VoicemailId,
    IReadOnlyDictionary<string, string>? Variables)
{
    /// <summary>The trunk of the caller's first leg.</summary>
    public string? Trunk => Legs.FirstOrDefault(leg => leg.Role == "caller")?.Trunk;

    /// <summary>Null if the call has none, or the principal may not see it.</summary>
    public StoredRecordingReply? Recording { get; init; }

    public static CallRecordReply Of(CallDetail call, IEnumerable<CallDetail> others) => new(
        call.Id.ToString(), call.CallId, call.Kind.Text(), call.From, call.Number, call.Name, call.Dialled.Length == 0 ? null : call.Dialled,
        call.Queue, call.Outcome?.Text(), call.ArrivedAt.UtcDateTime, call.EndedAt?.UtcDateTime, call.Ending?.By.Text(), call.Ending?.Cause,
        [.. call.Events.Select(happened => new TimelineEventReply(happened.At.UtcDateTime, happened.Kind.Text(), happened.Text))],
        [.. call.Segments.Select(SegmentReply.Of)],
        [.. call.Legs.Select(LegReply.Of)],
        [.. call.Warnings.Select(warning => warning.Text)],
        [.. call.Warnings.Select(warning => warning.Kind.Text())],
        call.SipMessages.Count,
        [.. others.Select(OtherCallReply.Of)],
        call.VoicemailId,
        call.Variables);
}

public sealed record TimelineEventReply(DateTime At, string Kind, string Text);

public sealed record SegmentReply(
    string Queue, string? Operator, string Outcome, DateTime StartedAt, double WaitSeconds, double? TalkSeconds, double HoldSeconds)
{
    public static SegmentReply Of(CallSegment segment) => new(
        segment.Queue, segment.Operator, segment.Outcome.Text(), segment.StartedAt.UtcDateTime,
        Seconds(segment.Wait), segment.Talk is { } talk ? Seconds(talk) : null, Seconds(segment.Hold));

    private static double Seconds(TimeSpan time) => Math.Round(time.TotalSeconds, 3);
}

public sealed record LegReply(
    string Role,
    string CallId,
    string Uri,
    string SipAddress,
    string LocalRtp,
    string? RemoteRtp,
    string? Codec,
    string? Encryption,
    long? PacketsSent,
    long? PacketsReceived,
    long? PacketsLost,
    double? LossPercent,
    double? JitterMs,
    double? Mos,
    long? PeerPacketsLost,
    double? PeerLossPercent,
    double? PeerJitterMs,
    double? PeerMos,
    double? RoundTripMs,
    bool Partial,
    string? Trunk = null,
    string? Sas = null,
    string? ShownSas = null,
    bool Consulted = false)
{
    public static LegReply Of(LegRecord leg)
    {
        var quality = leg.Quality;
        return new(
            leg.Role, leg.CallId, leg.Uri, leg.SipAddress, leg.LocalRtp, leg.RemoteRtp, leg.Codec, leg.Encryption,
            quality.PacketsSent, quality.PacketsReceived, quality.PacketsLost, quality.LossPercent, quality.JitterMs, quality.Mos,
            quality.PeerPacketsLost, quality.PeerLossPercent, quality.PeerJitterMs, quality.PeerMos, quality.RoundTripMs,
            quality.IsPartial == true, leg.Trunk, leg.Sas, leg.ShownSas, leg.Consulted);
    }
}

/// <summary>Another call from the number, or with the Call-ID, that was asked for.</summary>
public sealed record OtherCallReply(
    string Uuid, string Kind, DateTime ArrivedAt, DateTime? EndedAt, string? Queue, string? Outcome, string? EndedBy, string? Cause, int Warnings)
{
    public static OtherCallReply Of(CallDetail call) => new(
        call.Id.ToString(), call.Kind.Text(), call.ArrivedAt.UtcDateTime, call.EndedAt?.UtcDateTime, call.Queue, call.Outcome?.Text(),
        call.Ending?.By.Text(), call.Ending?.Cause, call.Warnings.Count);
}

public sealed record SipMessageReply(DateTime At, bool Sent, string Transport, string Local, string Remote, string Text)
{
    public static SipMessageReply Of(CapturedSip sip) =>
        new(sip.At.UtcDateTime, sip.IsSent, sip.Transport, $"{sip.Local}", $"{sip.Remote}", sip.Text);

    public CapturedSip ToCaptured() => new(At, Sent, Transport, IPEndPoint.Parse(Local), IPEndPoint.Parse(Remote), Text);
}

/// <summary>What was erased, and what was not: the calls that are live, and the memory of the nodes that did not answer.</summary>
public sealed record EraseReply(
    int Calls, int KeptPlaces, int ZrtpPeers, int LiveCalls, IReadOnlyList<string> UnreachedNodes, int Voicemails, int Recordings);
