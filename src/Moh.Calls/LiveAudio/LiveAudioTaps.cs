using Moh.Calls.Legs;
using Moh.Media.Recording;

namespace Moh.Calls.LiveAudio;

/// <summary>Why a program gets no more of a call's live audio.</summary>
public enum LiveAudioEnd
{
    CallEnded,

    /// <summary>Another process goes on with the call.</summary>
    CallMoved,

    /// <summary>The call has gone to a queue that the reader may not see.</summary>
    NotAllowed,
}

/// <summary>One party whose packets are copied.</summary>
/// <param name="Party">One of caller, operator, colleague and supervisor.</param>
/// <param name="Name">The name of a stored operator, or else what was dialled. Null for a caller who called in.</param>
/// <param name="Port">Moh's RTP port for the party.</param>
/// <param name="Tap">Only the reader drains it.</param>
public sealed record TappedParty(string Party, string? Name, int Port, PacketTap Tap);

/// <summary>What a reader of live audio may have now. It never changes, so any thread may look at it.</summary>
public sealed record LiveAudioState(IReadOnlyList<TappedParty> Parties, bool IsPrivate = false, LiveAudioEnd? End = null);

/// <summary>
/// Copies the packets of the caller, and of everyone whom the caller hears, for one program. So it takes nothing of hold, of a whisper or of a
/// consultation, and nothing while the call's audio is private.
/// </summary>
/// <param name="call">The call that it is attached to.</param>
/// <param name="isAllowed">Asked at each change of the talk, since the call may have gone to another queue.</param>
public sealed class LiveAudioTaps(Call call, Func<bool> isAllowed) : CallAttachment
{
    private readonly Dictionary<Leg, TappedParty> _tapped = [];
    private volatile LiveAudioState _state = new([]);

    /// <summary>Any thread may read it.</summary>
    public LiveAudioState State => _state;

    public override void Follow(Talk? talk) => Rerouted();

    public override void Rerouted()
    {
        if (_state.End is not null)
            return;
        if (call.Talk is not { } talk)
            Tap([]);
        else if (!isAllowed())
            Tap([], LiveAudioEnd.NotAllowed);
        else
            Tap(call.IsAudioPrivate ? [] : [.. PartiesOf(talk)]);
    }

    public override void Release() => Tap([], LiveAudioEnd.CallMoved);

    public override void Stop() => Tap([], _state.End ?? LiveAudioEnd.CallEnded);

    private static string PartyOn(Leg leg, Talk talk)
    {
        if (leg == talk.Colleague)
            return "colleague";
        if (leg != talk.Caller && leg != talk.Operator)
            return "supervisor";
        return leg.RoleInRecord == LegRole.Caller ? "caller" : "operator";
    }

    private IEnumerable<(Leg Leg, string Party)> PartiesOf(Talk talk)
    {
        if (talk.ConnectedCaller is not { } caller)
            return [];
        var heard = call.Legs.Where(leg => caller.Media.Talkers.Contains(leg.Media));
        return heard.Prepend(caller).Select(leg => (leg, PartyOn(leg, talk)));
    }

    private void Tap((Leg Leg, string Party)[] wanted, LiveAudioEnd? end = null)
    {
        foreach (var (leg, tapped) in _tapped.Where(pair => !wanted.Contains((pair.Key, pair.Value.Party))).ToList())
        {
            tapped.Tap.Close();
            leg.Media.Stream.RemoveTap(tapped.Tap);
            _tapped.Remove(leg);
        }

        foreach (var (leg, party) in wanted.Where(each => !_tapped.ContainsKey(each.Leg)))
        {
            _tapped[leg] = new TappedParty(party, leg.Name, leg.Media.Stream.Port, new PacketTap(leg.Route!.Codec));
            leg.Media.Stream.AddTap(_tapped[leg].Tap);
        }

        _state = new([.. wanted.Select(each => _tapped[each.Leg])], call.IsAudioPrivate, end);
    }
}
