using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Sessions.Keying;

namespace Moh.CallCentre.Routing;

/// <summary>Offers ZRTP enrolment to the caller's phone, and ends the call if no handshake comes of it.</summary>
internal sealed class EnrolmentAttachment : CallAttachment
{
    /// <summary>Each new handshake gives the phone a new secret, which is written to the database.</summary>
    private const int MaxHandshakes = 3;

    private readonly TimeSpan _timeout;
    private readonly LoopTimer _timer;
    private int _handshakes;

    public EnrolmentAttachment(Call call, TimeSpan timeout, Action<NewEnrolment> store)
    {
        _timeout = timeout;
        _timer = call.NewTimer(() => HangUp(call, "the phone ran no ZRTP handshake, so it was not enrolled"));
        call.CallerLeg!.Media.OfferEnrolment(enrolment => call.RunNext(() =>
        {
            _timer.Cancel();
            _handshakes++;
            if (_handshakes <= MaxHandshakes)
                store(enrolment);
            else
                HangUp(call, $"the phone ran more than {MaxHandshakes} ZRTP handshakes in one enrolment");
        }));
    }

    public static void HangUp(Call call, string cause)
    {
        call.Timeline.EndedBy(EndedBy.Moh, cause);
        call.Flow.Drop();
    }

    public override bool TryHandle(LegEvent happened)
    {
        if (happened is LegStarted && _handshakes == 0)
            _timer.Set(_timeout);
        return false;
    }

    public override void Stop() => _timer.Cancel();
}
