using Moh.Calls.Legs;
using Moh.Media.Sessions.Keying;

namespace Moh.Calls;

/// <summary>
/// Has enrolled phones show the ZRTP security code of the party whom they hear. It saves nothing: after a restart there are new keys, and
/// all is relayed again.
/// </summary>
internal sealed class SasRelayAttachment(Call call) : CallAttachment
{
    /// <summary>Gives a call this attachment when it gets its first enrolled phone.</summary>
    public static void AttachFor(Call call, Leg leg)
    {
        if (leg.Media.PhoneSas is { IsEnrolled: true } && !call.Attachments.OfType<SasRelayAttachment>().Any())
            call.Attach(new SasRelayAttachment(call));
    }

    public override void Follow(Talk? talk) => call.RunNext(Review);

    public override bool TryHandle(LegEvent happened)
    {
        if (happened is LegSecured or LegChanged)
            Review();
        return false;
    }

    public override void Stop()
    {
    }

    // A party who is on hold keeps the code of the talk.
    private void Review()
    {
        IEnumerable<Leg?> parties = call.Talk?.Connected ?? [call.CallerLeg!];
        PhoneSas.Share([.. parties.Where(leg => leg?.Owner == call).Select(leg => leg!.Media.PhoneSas).OfType<PhoneSas>()]);
    }
}
