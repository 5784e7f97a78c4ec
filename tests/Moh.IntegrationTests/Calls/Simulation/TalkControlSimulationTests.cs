using Moh.CallCentre.Options;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Calls.Dialling;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;

namespace Moh.IntegrationTests.Calls.Simulation;

/// <summary>Commands hold, transfer and consult in a seeded order, while phones answer, refuse, hang up and die, and the server is killed.</summary>
public sealed class TalkControlSimulationTests : IDisposable
{
    private const int Steps = 2000;
    private const int MaxHoldSeconds = 6;
    private const int RingSeconds = 4;
    private const double StepSeconds = 0.25;
    private const string Callers = "callers";
    private const string Outside = "outside";

    private static readonly string[] Names = ["ann", "bob", "cy", "di", "ed"];

    private readonly TestServer server = new(new CallOptions { Allowed = new AllowList(["sip:+44*@10.0.0.50"]) });
    private readonly Dictionary<string, ScriptedPhone> phones = [];
    private readonly List<Dialog> live = [];
    private readonly HashSet<string> seen = [];

    /// <summary>The callers whom Moh may hang up on in this step, because the person whom they were talking to has ended the talk.</summary>
    private readonly HashSet<string> dismissed = [];
    private int callers;

    public TalkControlSimulationTests()
    {
        foreach (var (index, name) in Names.Index())
            phones[name] = server.Phone($"10.0.0.{200 + index}:5060", user: name);
        phones[Outside] = server.Phone("10.0.0.50:5060", user: Outside);
        phones[Callers] = server.Phone("10.0.0.60:5060", user: Callers);
        SetUp();
    }

    public void Dispose() => server.Dispose();

    [Theory]
    [MemberData(nameof(SimulationTests.Seeds), MemberType = typeof(SimulationTests))]
    public void Whoever_leaves_the_caller_ends_up_with_a_person_or_back_in_line(int seed)
    {
        var random = new Random(seed);
        for (var step = 0; step < Steps; step++)
        {
            Act(random);
            Settle();
            server.Talk(StepSeconds);
            Settle();
            Check();
            dismissed.Clear();
        }

        server.Control.SetOperators([]);
        while (live.Find(dialog => dialog.Phone == Callers) is { } caller)
            End(caller);
        Settle();

        Assert.Empty(live);
        server.AssertNothingLeft();
        Assert.Equal(callers, server.Journal.History.DistinctBy(row => row.Id).Count());
        Assert.All(server.Journal.Records.SelectMany(record => record.Segments), one => Assert.True(one.Hold <= one.Talk.GetValueOrDefault()));
        string[] states = ["held", "transferring", "ringing_colleague", "consulting", "joining", "conference"];
        string[] expected = [.. states, "hang-up on hold", "restart on hold", "restart with a colleague"];
        Assert.Empty(expected.Except(seen));
    }

    private static TalkCommand RandomCommand(Random random)
    {
        var target = random.Next(4) == 0 ? "sip:+4420@10.0.0.50" : Names[random.Next(Names.Length)];
        return random.Next(20) switch
        {
            < 2 => new HoldCall(),
            < 3 => new ResumeCall(),
            < 5 => new TransferCall(target),
            < 6 => new TransferCall("main"),
            < 13 => new Consult(target),
            < 14 => new EndConsult(ConsultEnding.Back),
            < 16 => new EndConsult(ConsultEnding.HandOver),
            _ => new EndConsult(ConsultEnding.Join),
        };
    }

    private void Act(Random random)
    {
        var any = live.Count == 0 ? null : live[random.Next(live.Count)];
        switch (random.Next(100))
        {
            case < 15 when live.Count(dialog => dialog.Phone == Callers) < 2:
                var name = $"caller{++callers}";
                var call = phones[Callers].Call(TestServer.Main, TestServer.Offer, $"From: <sip:{name}@10.0.0.60>;tag=phone");
                live.Add(new(Callers, call, name) { IsUp = true });
                break;
            case >= 15 and < 40 when live.Find(dialog => !dialog.IsUp) is { } ringing:
                ringing.IsUp = true;
                ringing.Call.Reply(ringing.Call.First, 200, TestServer.Offer);
                break;
            case >= 40 and < 49 when any is not null:
                End(any);
                break;
            case >= 49 and < 51 when any is { IsUp: true, Phone: not Callers }:
                any.Call.Send("REFER", null, $"Refer-To: <{phones[Names[random.Next(Names.Length)]].Uri}>");
                break;
            case >= 51 and < 85 when any is not null:
                server.Control.RunOnTalk(CallerOf(any).Call.CallId, new TalkRequester("sue"), RandomCommand(random));
                break;
            case >= 97:
                Restart(isClean: random.Next(3) == 0, dying: random.Next(2) == 0 && any is { IsUp: true } ? any : null);
                break;
        }
    }

    private Dialog CallerOf(Dialog dialog) => live.Single(one => one.Phone == Callers && one.Caller == dialog.Caller);

    // A restart keeps the ports, and finding one means reading all that the phone has ever received.
    private FakeStream StreamOf(Dialog dialog) => server.Media.Live[dialog.Port ??= server.StreamOf(dialog.Call).Port];

    private CallView ViewOf(Dialog caller) => server.Calls().Single(call => call.CallId == caller.Call.CallId);

    private void End(Dialog dialog)
    {
        var caller = CallerOf(dialog);
        var talkers = StreamOf(caller).Talkers;
        if (dialog.IsUp && talkers is [var only] && only == StreamOf(dialog) && ViewOf(caller).TalkState == "talking")
            dismissed.Add(dialog.Caller);
        if (dialog.IsUp && dialog != caller && talkers.Count == 0)
            seen.Add("hang-up on hold");

        live.Remove(dialog);
        if (dialog.IsUp)
            dialog.Call.HangUp();
        else
            dialog.Call.Reply(dialog.Call.First, 486);
    }

    /// <summary>The phone of <paramref name="dying"/> forgets its call while the server is down.</summary>
    private void Restart(bool isClean, Dialog? dying)
    {
        foreach (var call in server.Calls())
        {
            if (call.TalkState is "held" or "consulting")
                seen.Add("restart on hold");
            if (call.TalkState is "consulting" or "conference")
                seen.Add("restart with a colleague");
        }

        if (isClean)
        {
            _ = server.Control.Suspend();
            Settle();
        }

        var saved = server.Kill();
        if (dying is not null)
            live.Remove(dying);
        server.Revive(saved, SetUp);
    }

    /// <summary>Has the phones take all that Moh has sent, until it sends no more.</summary>
    private void Settle()
    {
        for (var isBusy = true; isBusy;)
        {
            isBusy = false;
            foreach (var (name, phone) in phones)
            {
                while (TakeRequest(name, phone))
                    isBusy = true;
            }
        }
    }

    private bool TakeRequest(string name, ScriptedPhone phone)
    {
        if (phone.Take(message => message.IsRequest) is not { } request)
            return false;

        var dialog = live.Find(one => one.Phone == name && one.Call.CallId == request.CallId);
        if (request is { Method: "INVITE", ToTag: null })
        {
            var call = PhoneCall.Incoming(phone, request);
            live.Add(new(name, call, SipText.UriOf(request["From"]!).Split(':', '@')[1]));
            call.Reply(request, 180);
        }
        else if (request.Method != "ACK")
        {
            phone.Reply(request, dialog is null ? 481 : 200, request.Method == "INVITE" ? TestServer.Offer.ToString() : null, []);
        }

        if (dialog is null || request.Method is not ("BYE" or "CANCEL"))
            return true;
        Assert.True(name != Callers || dismissed.Contains(dialog.Caller), $"Moh hung up on {dialog.Caller}, whose talk nobody had ended");
        live.Remove(dialog);
        if (request.Method == "CANCEL")
            dialog.Call.Reply(dialog.Call.First, 487);
        return true;
    }

    private void Check()
    {
        // Each phone that has a call has a stream, and Moh holds no other.
        Assert.Equal(live.Count, server.Media.Live.Count);
        foreach (var one in server.Control.Operators())
        {
            var isBusy = one.Activity is OperatorActivity.Ringing or OperatorActivity.Talking;
            Assert.Equal(live.Exists(dialog => dialog.Phone == one.Definition.Name), isBusy);
        }

        foreach (var parties in live.GroupBy(dialog => dialog.Caller))
            CheckCall(CallerOf(parties.First()), [.. parties]);
    }

    private void CheckCall(Dialog caller, List<Dialog> parties)
    {
        var streams = parties.Where(party => party.IsUp).Select(party => StreamOf(party)).ToList();
        foreach (var stream in streams)
            Assert.All(stream.Talkers, talker => Assert.True(streams.Contains(talker) && talker.Talkers.Contains(stream)));

        var view = ViewOf(caller);
        var own = StreamOf(caller);
        seen.Add(view.TalkState ?? "");
        Assert.Equal(view.TalkState switch { "talking" or "joining" => 1, "conference" => 2, _ => 0 }, own.Talkers.Count);
        Assert.True(own.Talkers.Count > 0 || own.HasMusic);

        // A caller who is with nobody and out of line has somebody on the other side, and does not stay so.
        var isHeld = own.Talkers.Count == 0 && view.Position == 0;
        var state = $"{view.TalkState} {view.Target} {parties[^1].Call.CallId} {server.Control.Record(view.CallId)!.Events[^1].At:O}";
        caller.HeldSeconds = isHeld && state == caller.LastState ? caller.HeldSeconds + StepSeconds : 0;
        caller.LastState = state;
        Assert.True(!isHeld || (parties.Count > 1 && view.Status == CallStatus.Talking), $"{caller.Caller} is alone, and not in line");
        Assert.InRange(caller.HeldSeconds, 0, Math.Max(MaxHoldSeconds, RingSeconds));
    }

    private void SetUp()
    {
        server.Set(
            "transfer=bridge", "wrap_up_seconds=0", "back_off_seconds=1", "pause_after_missed=0",
            $"max_hold_seconds={MaxHoldSeconds}", $"ring_seconds={RingSeconds}");
        server.Control.SetOperators(
            [.. Names.Select((name, index) => new OperatorDefinition(index + 1, name, phones[name].Uri, ["main"], 1, Presence.LoggedIn))]);
    }

    /// <summary>One phone's call, which is a caller's own or was made for that caller.</summary>
    private sealed class Dialog(string phone, PhoneCall call, string caller)
    {
        public string Phone => phone;

        public PhoneCall Call => call;

        public string Caller => caller;

        public bool IsUp { get; set; }

        public int? Port { get; set; }

        /// <summary>For how long nothing has happened in a caller's hold.</summary>
        public double HeldSeconds { get; set; }

        public string? LastState { get; set; }
    }
}
