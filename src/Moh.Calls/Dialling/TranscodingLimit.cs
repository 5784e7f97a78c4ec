using Moh.Audio.Codecs;
using Moh.Calls.Legs;
using Moh.Media.Streams;

namespace Moh.Calls.Dialling;

/// <summary>Limits the calls that are transcoded or mixed at a cost, since a full pacing thread spoils every caller's audio.</summary>
public sealed class TranscodingLimit(int limit)
{
    public const string LimitReached = "Rtp:MaxTranscodedCalls is reached";

    /// <summary>A third party counts as this many transcoded calls, since it adds up to three encoders and six decoders.</summary>
    private const int ThirdPartyCost = 3;

    // Null until an operator answers. Such a call counts, or many phones that ring at once would overrun the limit.
    private readonly Dictionary<Call, Leg?> _operators = [];

    /// <summary>What the other side of the call may speak.</summary>
    public IReadOnlyList<Codec> PartnersOf(Call call, Codec codec) => HasRoomFor(call) ? Relaying.PartnersOf(codec) : Relaying.CheapPartnersOf(codec);

    /// <summary>Keeps room until an operator has chosen a codec. False if there is none.</summary>
    public bool Reserve(Call call)
    {
        if (!HasRoomFor(call))
            return false;
        _operators[call] = null;
        return true;
    }

    public void Bridged(Call call, Leg leg) => _operators[call] = leg;

    public void Release(Call call) => _operators.Remove(call);

    /// <summary>
    /// What a party may speak that is to be mixed into the call's talk, such as a supervisor. Where there is no room, a talk that is all in
    /// G.711 still admits a party in G.711, and any other talk gets null.
    /// </summary>
    public IReadOnlyList<Codec>? ThirdPartyCodecs(Call call)
    {
        var codec = call.CallerLeg!.Route!.Codec;
        if (CountCost() + ThirdPartyCost <= limit)
            return Relaying.PartnersOf(codec);
        return IsAllG711(call) ? Relaying.CheapPartnersOf(codec) : null;
    }

    /// <summary>Whether the parties that are in the call may be mixed.</summary>
    public bool MayMix(Call call) => IsAllG711(call) || CountCost() <= limit;

    private static bool IsCostly(Call call, Leg? leg) => leg is null || !Relaying.IsCheap(call.CallerLeg!.Route!.Codec, leg.Route!.Codec);

    private static bool IsAllG711(Call call) => call.Legs.All(leg => leg.Route is null || Relaying.IsG711(leg.Route.Codec));

    private static int CostOfThirdParties(Call call)
    {
        var isOneRinging = call.Talk is not null && call.PendingInvites.Count > 0;
        var count = call.Legs.Count - 2 + (isOneRinging ? 1 : 0);
        return count <= 0 || IsAllG711(call) ? 0 : ThirdPartyCost * count;
    }

    private bool HasRoomFor(Call call) => (_operators.TryGetValue(call, out var leg) && IsCostly(call, leg)) || CountCost() < limit;

    // Counted afresh, because any side may change its codec at any time.
    private int CountCost()
    {
        var cost = 0;
        foreach (var (call, leg) in _operators)
            cost += (IsCostly(call, leg) ? 1 : 0) + CostOfThirdParties(call);
        return cost;
    }
}
