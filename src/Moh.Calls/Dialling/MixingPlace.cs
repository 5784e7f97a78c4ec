using Moh.Audio.Codecs;
using Moh.Calls.Legs;
using Moh.Media.Streams;

namespace Moh.Calls.Dialling;

/// <summary>A third party's room under the <see cref="TranscodingLimit"/>, from the first ring until it is disposed of.</summary>
public sealed class MixingPlace(Call call, IReadOnlyList<Codec> codecs, Action<MixingPlace> release) : IDisposable
{
    private bool _hasAnswered;

    /// <summary>What the party may be offered, most preferred first.</summary>
    public IReadOnlyList<Codec> Codecs => codecs;

    internal bool IsCostly => !IsAllG711(call) || (!_hasAnswered && !codecs.All(Relaying.IsG711));

    /// <summary>The party has answered, and <paramref name="leg"/> is in the call. It may change only to one of <see cref="Codecs"/>.</summary>
    public void Answered(Leg leg)
    {
        _hasAnswered = true;
        leg.Media.Negotiation.Only = () => codecs;
    }

    public void Dispose() => release(this);

    internal static bool IsAllG711(Call call) => call.Legs.All(leg => leg.Route is null || Relaying.IsG711(leg.Route.Codec));
}
