using Moh.Calls.Legs;

namespace Moh.Calls.Steps;

/// <summary>Works out who hears whom in a <see cref="BridgeStep"/>, from what commands have done and what the phones do.</summary>
internal static class BridgeRouting
{
    /// <param name="caller">A caller whose own phone holds the call stays connected, as that phone decides what is heard.</param>
    /// <param name="operatorLeg">Left out while its phone holds the call, as is the colleague.</param>
    /// <param name="control">Null until the first command.</param>
    /// <param name="isReferring">The operator's phone is transferring the call.</param>
    public static Talk TalkOf(Leg caller, Leg operatorLeg, TalkControl? control, bool isReferring)
    {
        if (isReferring)
            return new(caller, operatorLeg) { State = TalkState.Transferring };

        List<Leg> connected = [];
        if (control?.IsCallerHeld != true)
            connected.Add(caller);
        if (IsListening(operatorLeg))
            connected.Add(operatorLeg);
        if (control?.ColleagueLeg is { } colleague && IsListening(colleague))
            connected.Add(colleague);

        var state = control?.State ?? TalkState.Talking;
        return new(caller, operatorLeg)
        {
            State = state == TalkState.Talking && !IsListening(operatorLeg) ? TalkState.HeldByPhone : state,
            Colleague = control?.ColleagueLeg,
            ColleagueName = control?.ThirdParty?.Name,
            Connected = connected.Count > 1 ? connected : [],
        };
    }

    private static bool IsListening(Leg leg) => leg.Route is { Sending: true };
}
