using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Core;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Outgoing;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Commands;

/// <summary>A caller talks to Ann, and a later caller waits. Bob is the colleague.</summary>
public abstract class TalkControlTestBase : OutgoingTestBase
{
    private protected TalkControlTestBase()
    {
        Configure("transfer=bridge", "max_hold_seconds=100");
        (Caller, Desk) = Bridged();
        Next = Server.Dial();
    }

    private protected static TalkRequester Supervisor { get; } = new("sue");

    private protected PhoneCall Caller { get; }

    private protected PhoneCall Desk { get; }

    private protected PhoneCall Next { get; }

    /// <summary>Null until Bob has been rung.</summary>
    private protected PhoneCall? Colleague { get; set; }

    private protected CallView View => Server.Control.Calls(null).Value!.Single(call => call.CallId == Caller.CallId);

    private protected static void Holds(PhoneCall call, bool isHolding) =>
        call.Reinvite(TestServer.Offer with { Direction = isHolding ? "sendonly" : "sendrecv", Version = isHolding ? 2 : 3 });

    private protected Failure? Try(TalkCommand command, TalkRequester? requester = null)
    {
        var failure = Server.Control.RunOnTalk(Caller.CallId, requester ?? Supervisor, command).Failure;
        Server.Pass(0);
        return failure;
    }

    private protected void Run(TalkCommand command) => Assert.Null(Try(command));

    /// <summary>Brings the talk to a state. <c>abandoned</c> is a transfer whose operator has hung up.</summary>
    private protected void Reach(string state)
    {
        if (state == "held")
            Run(new HoldCall());
        if (state == "held_by_phone")
            Holds(Desk, true);
        if (state is "talking" or "held" or "held_by_phone")
            return;

        Run(state is "transferring" or "abandoned" ? new TransferCall("bob") : new Consult("bob"));
        Colleague = Rings(Bob);
        if (state is "consulting" or "conference")
            Answer(Colleague);
        if (state is "joining" or "conference")
            Run(new EndConsult(ConsultEnding.Join));
        if (state == "abandoned")
            Desk.HangUp();
        Server.Pass(0);
    }

    /// <summary>
    /// Checks all that can be seen of a state: who hears whom, who is on the line, who is busy, and the listing. Besides the states of a talk
    /// there are <c>with_bob</c>, <c>in_line</c> and <c>ended</c>.
    /// </summary>
    private protected void AssertState(string state)
    {
        Server.Pass(0);
        var hasAnn = state is not ("abandoned" or "with_bob" or "in_line" or "ended");
        var ringsBob = state is "transferring" or "abandoned" or "ringing_colleague" or "joining";
        var hasBob = state is "consulting" or "conference" or "with_bob";
        Assert.Equal(hasAnn, ViewOf(Ann).Activity == OperatorActivity.Talking);
        Assert.Equal((ringsBob, hasBob), (ViewOf(Bob).Activity == OperatorActivity.Ringing, ViewOf(Bob).Activity == OperatorActivity.Talking));
        Assert.Equal(new[] { true, state != "ended", hasAnn, ringsBob || hasBob }.Count(isUp => isUp), Server.Media.Live.Count);

        if (state == "ended")
        {
            Assert.Equal(Outcome.Bridged, Server.OutcomeOf(Caller));
            return;
        }

        if (state == "in_line")
        {
            AssertWaiting(Caller, Next);
            Assert.Null(View.TalkState);
            return;
        }

        var shown = state switch { "abandoned" => "transferring", "with_bob" => "talking", _ => state };
        var colleague = (ringsBob || hasBob) && state != "with_bob" ? "bob" : null;
        Assert.Equal((shown, state == "with_bob" ? "bob" : "ann", colleague), (View.TalkState, View.Target, View.Colleague));
        AssertOnlyTheseTalk(state switch
        {
            "talking" or "joining" => [Caller, Desk],
            "consulting" => [Desk, Colleague!],
            "conference" => [Caller, Desk, Colleague!],
            "with_bob" => [Caller, Colleague!],
            _ => [],
        });
    }

    private protected void AssertOnlyTheseTalk(params PhoneCall[] parties)
    {
        var streams = parties.Select(Server.StreamOf).ToList();
        foreach (var stream in Server.Media.Live.Values)
        {
            var expected = streams.Contains(stream) ? streams.Where(other => other != stream) : [];
            Assert.Equal(expected.Select(one => one.Port).Order(), stream.Talkers.Select(one => one.Port).Order());
        }

        if (!parties.Contains(Caller))
            Assert.True(Server.StreamOf(Caller).HasMusic);
    }
}
