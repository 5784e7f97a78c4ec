using Moh.Calls.Legs;
using Moh.Calls.Operators;
using Moh.Media.Streams;
using Moh.Sip.Messages;

namespace Moh.Calls.Transfers;

/// <summary>Rings one or more phones in the caller's name. The first to answer wins.</summary>
internal sealed class Hunt(Call call, IReadOnlyList<Engagement> operators)
{
    private readonly Dictionary<Engagement, Dialling?> _ringing = operators.ToDictionary(one => one, _ => (Dialling?)null);

    /// <summary>The targets are on a phone's word.</summary>
    public bool IsReferred { get; init; }

    /// <summary><paramref name="failed"/> gets the last refusal.</summary>
    public void Start(Action<Leg, Engagement> answered, Action<SipResponse> failed, params (string, string?)[] headers)
    {
        var (caller, codecs) = (call.Caller, Relaying.PartnersOf(call.Leg.Route!.Codec));
        call.Leg.Media.Negotiation.Only = codecs;
        foreach (var one in operators)
        {
            var order = new DialOrder(one.Uri, caller.From, codecs, call.Leg.Stream)
            {
                Headers = [("P-Asserted-Identity", caller.AssertedIdentity), ("Privacy", caller.Privacy), .. headers],
                IsVouchedFor = !IsReferred || call.Exchange.Dispatcher.Roster.At(one.Uri) is not null,
            };
            _ringing[one] = new Dialling(call, order, Answered, Refused);

            void Answered(Leg leg)
            {
                _ringing.Remove(one);
                Stop();
                answered(leg, one);
            }

            void Refused(SipResponse response)
            {
                _ringing.Remove(one);
                one.Refused(response);
                if (_ringing.Count == 0)
                    failed(response);
            }
        }
    }

    public void Stop()
    {
        call.Leg.Media.Negotiation.Only = null;
        foreach (var (one, dialling) in _ringing)
        {
            dialling?.Cancel();
            one.End();
        }

        _ringing.Clear();
    }
}
