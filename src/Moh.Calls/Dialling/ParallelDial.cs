using Moh.Calls.Legs;
using Moh.Core.CallRecords;
using Moh.Sip.Messages;

namespace Moh.Calls.Dialling;

/// <summary>A callee, and how to call it. Without a request, the callee may not be rung for this caller.</summary>
public sealed record DialTarget(ICallee Callee, DialRequest? Request);

/// <summary>Rings one or more phones for a caller. The first to answer wins, but a phone that must confirm has to press 1 first.</summary>
public sealed class ParallelDial(Call call, IReadOnlyList<DialTarget> targets, Dialler dialler, TranscodingLimit transcoding)
{
    /// <summary>Stands for the response of a callee who may not be rung.</summary>
    public static readonly SipResponse NotAllowed = new(403);

    // A phone that is told this shows no missed call (RFC 3326 section 3.1).
    internal const string CompletedElsewhere = "SIP;cause=200;text=\"Call completed elsewhere\"";

    private readonly Dictionary<ICallee, CalleeDial?> _ringing = targets.ToDictionary(target => target.Callee, _ => (CalleeDial?)null);

    public IEnumerable<ICallee> Callees => targets.Select(target => target.Callee);

    /// <summary><paramref name="failed"/> gets the last refusal, once no phone is left.</summary>
    public void Start(Action<Leg, ICallee> answered, Action<SipResponse> failed)
    {
        var caller = call.CallerLeg!;
        var mayTranscode = transcoding.Reserve(call);
        var codecs = transcoding.PartnersOf(call, caller.Route!.Codec);
        caller.Media.Negotiation.Only = () => codecs;
        foreach (var (callee, request) in targets)
        {
            callee.LacksTranscoding = !mayTranscode;
            if (request is null)
            {
                Refused(NotAllowed);
            }
            else
            {
                var dial = new CalleeDial(call, callee, Win, Refused);
                _ringing[callee] = dial;
                dial.Start(dialler, request with { Codecs = codecs });
            }

            void Win(Leg leg, string how)
            {
                _ringing.Remove(callee, out var otherPhones);
                otherPhones?.Cancel(CompletedElsewhere);
                call.Timeline.Add(TimelineKind.RingResult, $"{callee.Name} {how}");
                Stop(CompletedElsewhere);
                answered(leg, callee);
            }

            void Refused(SipResponse response)
            {
                _ringing.Remove(callee);
                call.Timeline.Add(TimelineKind.RingResult, $"{callee.Name} {callee.Explain(response).Error}");
                callee.Refused(response);
                if (_ringing.Count == 0)
                    failed(response);
            }
        }
    }

    /// <summary>
    /// Hangs up on the phones that have yet to accept, and cancels those that still ring, with <paramref name="reason"/> as their Reason
    /// header.
    /// </summary>
    public void Stop(string? reason = null)
    {
        transcoding.Release(call);
        call.CallerLeg!.Media.Negotiation.Only = null;
        foreach (var (callee, dial) in _ringing)
        {
            call.Timeline.Add(TimelineKind.RingResult, $"Moh stopped ringing {callee.Name}");
            dial?.Cancel(reason);
            callee.Release();
        }

        _ringing.Clear();
    }
}
