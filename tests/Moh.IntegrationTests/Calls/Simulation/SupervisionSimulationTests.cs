using Moh.CallCentre.Options;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Calls.Dialling;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;

namespace Moh.IntegrationTests.Calls.Simulation;

/// <summary>
/// Supervisors come, go and change mode while operators hold, consult, transfer and hang up, in a seeded order with kills and stops. A kill
/// loses the saves that the database had not committed.
/// </summary>
public sealed class SupervisionSimulationTests : IDisposable
{
    private const int Steps = 1500;

    private static readonly TalkRequester Admin = new("root");
    private static readonly string[] Operators = ["ann", "bob", "cy"];
    private static readonly string[] Supervisors = ["sue", "sam", "sid", "sol"];

    private readonly TestServer server = new(new CallOptions { Allowed = new AllowList(["sip:s*@10.0.0.*"]), Random = new(1) });
    private readonly Dictionary<string, ScriptedPhone> phones = [];
    private readonly List<Dialog> live = [];
    private readonly HashSet<string> seen = [];

    /// <summary>What the database holds, while it commits nothing.</summary>
    private List<StoredCall>? committed;
    private int callers;

    public SupervisionSimulationTests()
    {
        foreach (var (index, name) in Operators.Concat(Supervisors).Append("caller").Index())
            phones[name] = server.Phone($"10.0.0.{200 + index}:5060", user: name);
        SetUp();
    }

    private Dialog? Caller => live.Find(dialog => dialog.Phone == "caller");

    private CallView? View => server.Calls().SingleOrDefault();

    public void Dispose() => server.Dispose();

    [Theory]
    [MemberData(nameof(SimulationTests.Seeds), MemberType = typeof(SimulationTests))]
    public void The_caller_never_hears_a_supervisor_who_is_not_barging_and_nobody_is_left_on_a_dead_line(int seed)
    {
        var random = new Random(seed);
        server.Media.Rerouted = CheckCaller;
        for (var step = 0; step < Steps; step++)
        {
            Act(random);
            server.Talk(0.25);
            Settle();
            Check();
        }

        Commit();
        server.Control.SetOperators([]);
        while (live.Count > 0)
        {
            End(live[0]);
            Settle();
        }

        server.AssertNothingLeft();
        Assert.Equal(callers, server.Journal.History.Count);
        string[] expected =
            ["listen", "whisper", "barge", "take-over", "restart with a supervisor", "kill while changing", "held", "consulting", "conference"];
        Assert.DoesNotContain(expected, what => !seen.Contains(what));
    }

    private void Act(Random random)
    {
        var up = live.FindAll(dialog => !dialog.IsRinging && dialog.Phone != "caller");
        var any = up.Count == 0 ? null : up[random.Next(up.Count)];
        var supervisors = live.FindAll(dialog => dialog.IsSupervisor);
        var supervisor = supervisors.Count == 0 ? null : supervisors[random.Next(supervisors.Count)];
        var mode = (SupervisorMode)random.Next(3);
        var colleague = Operators[random.Next(Operators.Length)];
        var choice = random.Next(100);
        if (committed is not null)
        {
            ActWhileUncommitted(choice, supervisor, mode);
            return;
        }

        switch (choice)
        {
            case var _ when Caller is null:
                callers++;
                live.Add(new("caller", phones["caller"].Call(TestServer.Main, TestServer.Offer)));
                break;
            case < 25 when live.Find(dialog => dialog.IsRinging) is { } ringing:
                ringing.IsRinging = false;
                ringing.Call.Reply(ringing.Call.First, 200, TestServer.Offer);
                break;
            case >= 25 and < 40:
                Run(new StartMonitor(phones[Supervisors[random.Next(Supervisors.Length)]].Uri, mode));
                break;
            case >= 40 and < 56 when supervisor is not null:
                ChangeMode(supervisor, mode, byKey: choice % 2 == 0);
                break;
            case >= 56 and < 58 when supervisor is not null:
                Run(new EndMonitor(phones[supervisor.Phone].Uri));
                break;
            case >= 58 and < 66:
                End(live[random.Next(live.Count)]);
                break;
            case >= 66 and < 73 when any is not null:
                var holder = up.Find(dialog => dialog.IsHolding) ?? any;
                holder.IsHolding = !holder.IsHolding;
                holder.Call.Reinvite(holder.Describe());
                break;
            case >= 73 and < 76 when any is not null:
                any.Call.Send("REFER", null, $"Refer-To: <{(choice == 73 ? TestServer.Main : phones[colleague].Uri)}>");
                any.Call.ExpectFinal("REFER");
                break;
            case >= 76 and < 90:
                TalkCommand[] commands = View!.Colleague is null
                    ? [new HoldCall(), new ResumeCall(), new TransferCall(colleague), new Consult(colleague), new Consult(colleague)]
                    : [new HoldCall(), new EndConsult(ConsultEnding.Join), new EndConsult((ConsultEnding)random.Next(3))];
                Run(commands[random.Next(commands.Length)]);
                break;
            case >= 90 and < 93:
                Restart(isClean: choice == 90);
                break;
            case >= 93 when live.Exists(dialog => dialog is { IsSupervisor: true, IsRinging: false, Asked: SupervisorMode.Barge }):
                committed = [.. server.Journal.Kept.Values.Select(call => new StoredCall(call.Summary, call.State.Value, call.SavedAt))];
                server.Journal.Commit = new();
                server.Journal.Commit.SetResult(false);
                break;
        }
    }

    private void ActWhileUncommitted(int choice, Dialog? supervisor, SupervisorMode mode)
    {
        if (choice < 70 && supervisor is { IsRinging: false })
            ChangeMode(supervisor, mode, byKey: true);
        else if (choice < 90)
            Restart(isClean: false);
        else
            Commit();
    }

    private void Commit()
    {
        committed = null;
        server.Journal.Commit = null;
        server.Talk(1);
    }

    private void Run(TalkCommand command) => server.Control.RunOnTalk(Caller!.Call.CallId, Admin, command);

    private void ChangeMode(Dialog supervisor, SupervisorMode mode, bool byKey)
    {
        supervisor.Asked = mode;
        if (byKey && !supervisor.IsRinging)
            supervisor.Call.Expect(200, supervisor.Call.Send("INFO", $"Signal={(int)mode + 1}\r\n", "Content-Type: application/dtmf-relay"));
        else
            Run(new SetMonitor(phones[supervisor.Phone].Uri, mode));
    }

    private void End(Dialog dialog)
    {
        live.Remove(dialog);
        if (dialog.IsRinging)
            dialog.Call.Reply(dialog.Call.First, 486);
        else
            dialog.Call.HangUp();
    }

    private void Restart(bool isClean)
    {
        if (View?.Supervisors?.Any(one => one.State == "connected") == true)
            seen.Add("restart with a supervisor");
        if (isClean)
        {
            _ = server.Control.Suspend();
            Settle();
        }

        // A supervisor whose change was never confirmed has not begun to whisper, and may come back barging.
        foreach (var dialog in live.Where(dialog => dialog.IsSupervisor && ShownAs(dialog)?.State == "changing"))
        {
            seen.Add("kill while changing");
            dialog.Asked = SupervisorMode.Barge;
        }

        var saved = server.Kill();
        server.Journal.Commit = null;
        server.Revive(committed ?? saved, SetUp);
        committed = null;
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

        var dialog = live.Find(one => one.Call.CallId == request.CallId);
        if (request is { Method: "INVITE", ToTag: null })
        {
            var mode = Enum.GetValues<SupervisorMode>().Where(one => request["From"]!.StartsWith($"\"{one.Text()}: ", StringComparison.Ordinal));
            live.Add(new(name, PhoneCall.Incoming(phone, request)) { IsRinging = true, IsSupervisor = mode.Any(), Asked = mode.FirstOrDefault() });
            live[^1].Call.Reply(request, 180);
        }
        else if (request.Method != "ACK")
        {
            phone.Reply(request, dialog is null ? 481 : 200, request.Method == "INVITE" ? dialog?.Describe() : null, []);
        }

        if (dialog is null || request.Method is not ("BYE" or "CANCEL"))
            return true;
        live.Remove(dialog);
        if (request.Method == "CANCEL")
            dialog.Call.Reply(dialog.Call.First, 487);
        return true;
    }

    private SupervisorView? ShownAs(Dialog dialog) => View?.Supervisors?.SingleOrDefault(one => one.Name == phones[dialog.Phone].Uri);

    /// <summary>Runs at each change of whom a stream hears, so it also sees a path that lasts only for a moment.</summary>
    private void CheckCaller(FakeStream listener)
    {
        if (listener.Port != Caller?.Port)
            return;
        var heard = live.Where(dialog => dialog.IsSupervisor && listener.Talkers.Any(talker => talker.Port == dialog.Port));
        Assert.All(heard, dialog => Assert.Equal(SupervisorMode.Barge, dialog.Asked));
    }

    private void Check()
    {
        // Each phone that has a call has a stream, and Moh holds no other.
        Assert.Equal(live.Count, server.Media.Live.Count);
        if (Caller is null)
        {
            Assert.Empty(live);
            return;
        }

        CheckCaller(server.Media.Live[Caller.Port]);
        foreach (var dialog in live.Where(dialog => dialog.IsSupervisor))
        {
            if (ShownAs(dialog) is { } shown)
            {
                CheckSupervisor(dialog, shown);
                continue;
            }

            Assert.Equal((SupervisorMode.Barge, phones[dialog.Phone].Uri), (dialog.Asked, View!.Target));
            dialog.IsSupervisor = false;
            seen.Add("take-over");
        }

        Assert.Equal(live.Count(dialog => dialog.IsSupervisor), View!.Supervisors?.Count ?? 0);
        Assert.InRange(View.Supervisors?.Count ?? 0, 0, View.Status == CallStatus.Talking ? CallSupervision.MaxSupervisors : 0);
    }

    private void CheckSupervisor(Dialog dialog, SupervisorView shown)
    {
        var listeners = live.FindAll(other => !other.IsSupervisor && server.Media.Live[other.Port].Talkers.Any(talker => talker.Port == dialog.Port));
        if (shown is { Mode: "listen" } or { State: not "connected" } || dialog.IsHolding)
            Assert.Empty(listeners);
        else if (shown.Mode == "whisper")
            Assert.All(listeners, one => Assert.Equal(View!.Target, Operators.Contains(one.Phone) ? one.Phone : phones[one.Phone].Uri));

        // The mode may have become listen by itself, or have come back from the database.
        dialog.Asked = EnumText.Parse<SupervisorMode>(shown.Mode)!.Value;
        if (listeners.Count > 0 || (shown.Mode == "listen" && server.Media.Live[dialog.Port].Talkers.Count > 1))
            seen.Add(shown.Mode);
        if (listeners.Count > 0)
            seen.Add(View!.TalkState!);
    }

    private void SetUp()
    {
        server.Set("transfer=bridge", "wrap_up_seconds=0", "back_off_seconds=1", "pause_after_missed=0");
        server.Control.SetOperators(
            [.. Operators.Select((name, index) => new OperatorDefinition(index + 1, name, phones[name].Uri, ["main"], 1, Presence.LoggedIn))]);
    }

    private sealed class Dialog(string phone, PhoneCall call)
    {
        private int version = 1;

        public string Phone => phone;

        public PhoneCall Call => call;

        /// <summary>Of Moh's stream, which a restart in place keeps.</summary>
        public int Port { get; } = call.Received.First(message => message.Body.StartsWith("v=0", StringComparison.Ordinal)).Sdp.Port;

        public bool IsRinging { get; set; }

        public bool IsHolding { get; set; }

        public bool IsSupervisor { get; set; }

        /// <summary>The mode that a supervisor believes to be in.</summary>
        public SupervisorMode Asked { get; set; }

        public string Describe() => TestServer.Offer with { Direction = IsHolding ? "sendonly" : null, Version = ++version };
    }
}
