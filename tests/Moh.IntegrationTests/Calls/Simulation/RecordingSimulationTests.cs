using Moh.CallCentre.Options;
using Moh.CallCentre.TalkCommands;
using Moh.Media.Streams;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;

namespace Moh.IntegrationTests.Calls.Simulation;

/// <summary>
/// Commands, keys, holds, transfers, hang-ups, kills and stops come in a seeded order. After each, exactly those phones are recorded that
/// a plain model of the manual's rules says should be.
/// </summary>
public sealed class RecordingSimulationTests : IDisposable
{
    private const int Steps = 1500;

    private static readonly string[] Queues = ["always", "notice", "never"];

    private readonly FakeTalkRecorder recorder = new();
    private readonly TestServer server;
    private readonly List<Modelled> calls = [];
    private readonly Dictionary<string, int> seen = [];

    public RecordingSimulationTests()
    {
        server = new(new CallOptions { Recorder = recorder });
        SetUp();
    }

    public void Dispose() => server.Dispose();

    [Theory]
    [MemberData(nameof(SimulationTests.Seeds), MemberType = typeof(SimulationTests))]
    public void Exactly_the_talks_that_may_be_recorded_are_recorded_and_every_file_is_completed(int seed)
    {
        var random = new Random(seed);
        for (var step = 0; step < Steps; step++)
        {
            Act(random);
            server.Talk(random.NextDouble() / 4);
            calls.ForEach(Check);
        }

        calls.ToList().ForEach(HangUp);
        server.AssertNothingLeft();
        Assert.All(recorder.Opened.GroupBy(opened => opened.Uuid), file => Assert.True(file.Last().IsClosed));
        string[] expected = ["recorded", "paused", "opted out", "stopped", "held", "not chosen", "restart in a pause", "restart while recorded"];
        Assert.DoesNotContain(expected, what => seen.GetValueOrDefault(what) < 3);
    }

    private static void Press(PhoneCall call, char key) =>
        call.Expect(200, call.Send("INFO", $"Signal={key}\r\n", "Content-Type: application/dtmf-relay"));

    private void Act(Random random)
    {
        var call = calls.Count == 0 ? null : calls[random.Next(calls.Count)];
        var queue = Queues[random.Next(Queues.Length)];
        switch (random.Next(100))
        {
            case < 6 when calls.Count < 8:
                var phone = server.Dial($"sip:{queue}@10.0.0.1");
                calls.Add(new(phone, server.Control.Record(phone.CallId)!.Id) { Queue = queue });
                break;
            case < 40 when call is { Desk: null }:
                Connect(call);
                break;
            case >= 40 and < 60 when call is not null:
                Command(call, random.Next(6));
                break;
            case >= 60 and < 72 when call is { Desk: not null }:
                PressOperatorsKey(call, random.Next(3) == 0 ? '*' : '#');
                break;
            case >= 72 and < 74 when call is not null:
                Press(call.Phone, '9');
                call.IsOptedOut |= !call.IsPaused;
                break;
            case >= 74 and < 84 when call is { Desk: not null }:
                call.IsHeld = !call.IsHeld;
                call.Desk.Reinvite(TestServer.Offer with { Direction = call.IsHeld ? "sendonly" : "sendrecv", Version = ++call.SdpVersion });
                break;
            case >= 84 and < 92 when call is { Desk: not null }:
                Transfer(call, queue);
                break;
            case >= 92 and < 97 when call is not null:
                HangUp(call);
                break;
            case >= 97:
                Restart(isClean: random.Next(2) == 0);
                break;
        }
    }

    private void Connect(Modelled call)
    {
        var desk = server.Phone(user: "desk");
        Assert.Null(server.Control.Retrieve(call.Queue, desk.Uri, call.Phone.CallId).Failure);
        while (server.Saying(call.Phone) is not null)
            call.HasHeardNotice |= server.Hear(call.Phone) == "notice";

        call.Desk = desk.ExpectCall();
        call.Desk.Reply(call.Desk.First, 200, TestServer.Offer);
        call.Desk.ExpectRequest("ACK");
    }

    private void Command(Modelled call, int choice)
    {
        TalkCommand command = choice switch
        {
            0 => new StartRecording(),
            1 => new StopRecording(),
            2 => new PauseRecording(),
            _ => new ResumeRecording(),
        };
        var failure = server.Control.RunOnTalk(call.Phone.CallId, new("crm"), command).Failure;

        Assert.Equal(command is StartRecording && call.IsOptedOut, failure is not null);
        if (command is StartRecording or StopRecording)
            call.IsStarted = command is StartRecording;
        else
            call.IsPaused = command is PauseRecording;
    }

    private static void PressOperatorsKey(Modelled call, char key)
    {
        Press(call.Desk!, key);
        if (key == '#')
            call.IsPaused = !call.IsPaused;
        else if (!call.IsPaused)
            call.IsStarted = true;
    }

    private static void Transfer(Modelled call, string queue)
    {
        var desk = call.Desk!;
        desk.Expect(202, desk.Send("REFER", null, $"Refer-To: <sip:{queue}@10.0.0.1>"));
        desk.Accept("NOTIFY");
        desk.Accept("NOTIFY");
        desk.Accept("BYE");
        call.Desk = null;
        call.IsHeld = false;
        call.Queue = queue;
    }

    private void HangUp(Modelled call)
    {
        calls.Remove(call);
        call.Phone.HangUp();
        call.Desk?.Accept("BYE");
    }

    private void Restart(bool isClean)
    {
        foreach (var call in calls.Where(call => call.WhyNotRecorded is null or "paused"))
            Count(call.IsPaused ? "restart in a pause" : "restart while recorded");
        if (isClean)
            _ = server.Control.Suspend();
        var saved = server.Kill();
        recorder.Opened.ForEach(opened => opened.Leave());
        server.Revive(saved, SetUp);
        server.Pass(0.2);
        foreach (var phone in calls.SelectMany(call => new[] { call.Phone, call.Desk }).OfType<PhoneCall>())
            phone.Reply(phone.Received.Last(message => message is { IsRequest: true, Method: "OPTIONS" or "INFO" }), 200);
    }

    private void Check(Modelled call)
    {
        Count(call.WhyNotRecorded ?? "recorded");
        IMediaStream[] expected = call.WhyNotRecorded is null ? [server.StreamOf(call.Phone), server.StreamOf(call.Desk!)] : [];

        Assert.Equal(expected, recorder.Opened.Where(opened => opened.Uuid == call.Uuid).SelectMany(opened => opened.Recorded));
        Assert.True(call.Desk is null || call.Queue != "notice" || call.HasHeardNotice || call.IsOptedOut, "A caller got past the notice");
        var live = server.Control.FindTalk(call.Phone.CallId, new("crm"), needsTalk: false).Value!;
        Assert.Equal(call.IsPaused || call.IsOptedOut, live.IsAudioPrivate);
    }

    private void Count(string what) => seen[what] = seen.GetValueOrDefault(what) + 1;

    private void SetUp()
    {
        string[] keys = ["record_opt_out_key=9", "record_start_key=*", "record_pause_key=#", "record_beep=on", "record_beep_seconds=5"];
        string[][] own = [["record=on"], ["record=on", "record_notice=notice"], []];
        server.Control.SetQueues([.. Queues.Select((name, index) => server.With(TestServer.Queue(name, id: index + 1), [.. keys, .. own[index]]))]);
    }

    private sealed record Modelled(PhoneCall Phone, Guid Uuid)
    {
        public required string Queue { get; set; }

        public PhoneCall? Desk { get; set; }

        public int SdpVersion { get; set; } = 1;

        public bool? IsStarted { get; set; }

        public bool IsPaused { get; set; }

        public bool IsOptedOut { get; set; }

        public bool IsHeld { get; set; }

        public bool HasHeardNotice { get; set; }

        public string? WhyNotRecorded => this switch
        {
            { Desk: null } => "waiting",
            { IsOptedOut: true } => "opted out",
            { IsStarted: false } => "stopped",
            { IsStarted: null, Queue: "never" } => "not chosen",
            { IsPaused: true } => "paused",
            { IsHeld: true } => "held",
            _ => null,
        };
    }
}
