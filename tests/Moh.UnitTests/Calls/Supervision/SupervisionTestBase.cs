using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Calls.Dialling;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Outgoing;

namespace Moh.UnitTests.Calls.Supervision;

/// <summary>Ann, Bob and Cy are logged-out operators of <c>main</c>, which bridges. Sue's phone is no operator's, and may be dialled.</summary>
public abstract class SupervisionTestBase : OutgoingTestBase
{
    private protected static readonly TalkRequester Admin = new("root");

    private protected SupervisionTestBase()
    {
        Sue = Server.Phone("10.0.0.60:5060", user: "sue");
        Server.Options = Server.Options with { Allowed = new AllowList(["sip:+44*@10.0.0.50", "sip:s*@10.0.0.60"]) };
        Restart(down: 0);
        Configure("transfer=bridge");
    }

    private protected ScriptedPhone Sue { get; }

    private protected Result<CallView> Try(PhoneCall caller, TalkCommand command, TalkRequester? requester = null)
    {
        var result = Server.Control.RunOnTalk(caller.CallId, requester ?? Admin, command);
        Server.Pass(0);
        return result;
    }

    private protected void Run(PhoneCall caller, TalkCommand command) => Assert.Null(Try(caller, command).Failure);

    private protected PhoneCall Supervise(PhoneCall caller, SupervisorMode mode, ScriptedPhone? phone = null)
    {
        Run(caller, new StartMonitor((phone ?? Sue).Uri, mode));
        return Answers(phone ?? Sue);
    }

    /// <summary>Each supervisor as <c>mode state</c>.</summary>
    private protected string Supervisors(PhoneCall caller) => string.Join(
        ", ",
        Server.Control.Calls(null).Value!.Single(call => call.CallId == caller.CallId).Supervisors?.Select(one => $"{one.Mode} {one.State}") ?? []);

    private protected void AssertHears(PhoneCall listener, params PhoneCall[] talkers) =>
        Assert.Equal(talkers.Select(one => Server.StreamOf(one).Port).Order(), Server.StreamOf(listener).Talkers.Select(one => one.Port).Order());

    private protected void AssertMode(SupervisorMode mode, PhoneCall caller, PhoneCall desk, PhoneCall supervisor)
    {
        Server.Pass(0);
        AssertHears(supervisor, caller, desk);
        AssertHears(desk, mode == SupervisorMode.Listen ? [caller] : [caller, supervisor]);
        AssertHears(caller, mode == SupervisorMode.Barge ? [desk, supervisor] : [desk]);
    }

    private protected void AssertUndisturbed(PhoneCall caller, PhoneCall desk)
    {
        Server.Pass(0);
        AssertHears(caller, desk);
        AssertHears(desk, caller);
        Assert.Equal("", Supervisors(caller));
        Assert.Empty(Server.Control.Record(caller.CallId)!.Warnings);
        caller.AssertNoRequest("BYE");
        desk.AssertNoRequest("BYE");
    }
}
