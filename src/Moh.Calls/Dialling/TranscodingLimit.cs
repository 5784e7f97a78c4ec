using Moh.Audio.Codecs;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Media.Streams;

namespace Moh.Calls.Dialling;

/// <summary>Limits the calls that are transcoded or mixed at a cost, since a full pacing thread spoils every caller's audio.</summary>
public sealed class TranscodingLimit(int limit)
{
    public const string LimitReached = "Rtp:MaxTranscodedCalls is reached";

    /// <summary>A third party counts as this many transcoded calls, since it adds up to three encoders and six decoders.</summary>
    private const int ThirdPartyCost = 3;

    private readonly List<MixingPlace> _thirdParties = [];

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
    /// Keeps room for a party that is to be mixed into the call's talk, such as a supervisor. Where there is no room, a talk that is all in
    /// G.711 still admits a party in G.711. The caller of this method disposes of the place when the party has gone.
    /// </summary>
    public Result<MixingPlace> AdmitThirdParty(Call call)
    {
        var codec = call.CallerLeg!.Route!.Codec;
        if (!Relaying.CanMix(codec))
            return new Failure(ErrorCode.Failed, $"the call is in {codec}, which Moh cannot mix");

        var hasRoom = CountCost() + ThirdPartyCost <= limit;
        if (!hasRoom && !MixingPlace.IsAllG711(call))
            return new Failure(ErrorCode.Failed, LimitReached);

        var codecs = hasRoom ? Relaying.PartnersOf(codec) : Relaying.CheapPartnersOf(codec);
        _thirdParties.Add(new MixingPlace(call, codecs, place => _thirdParties.Remove(place)));
        return _thirdParties[^1];
    }

    private static bool IsCostly(Call call, Leg? leg) => leg is null || !Relaying.IsCheap(call.CallerLeg!.Route!.Codec, leg.Route!.Codec);

    // Counted afresh, because either side may change its codec at any time.
    private bool HasRoomFor(Call call) =>
        _operators.Count + (ThirdPartyCost * _thirdParties.Count) < limit
        || (_operators.TryGetValue(call, out var leg) && IsCostly(call, leg))
        || CountCost() < limit;

    private int CountCost() =>
        _operators.Count(pair => IsCostly(pair.Key, pair.Value)) + (ThirdPartyCost * _thirdParties.Count(place => place.IsCostly));
}
