using System.Diagnostics;
using Moh.Testing;
using Moh.Testing.Audio;
using Moh.Testing.Peers;

namespace Moh.InteropTests;

/// <summary>
/// Real phones in four codecs each play a tone of their own, and one recorded call goes through every mode. Each phone's own recording and
/// both channels of Moh's file must hold exactly the tones that they should.
/// </summary>
public sealed class WhoHearsWhomTests : IDisposable
{
    private const string Queue = "support";
    private const int Lifetime = 300;

    // In hertz. None is near a harmonic of another, the ringback tone or a supervisor's beep.
    private const int Caller = 620;
    private const int Operator = 870;
    private const int Supervisor = 1130;
    private const int Colleague = 1490;
    private const int Music = 2150;

    private readonly Stack<IDisposable> parts = [];
    private readonly PrivateNetwork network;
    private readonly MohProcess moh;
    private readonly List<ToneTrack> tracks = [];
    private readonly Stopwatch sinceRetrieve = new();

    public WhoHearsWhomTests()
    {
        network = Own(new PrivateNetwork());
        moh = Own(new MohProcess(("Dial:Allowed", new[] { "sip:phone@127.0.0.1:*" }), ("RefuseWhenOverloaded", false)) { Network = network });
    }

    private string? RecordingPath => Directory.GetFiles(moh.Folder, "*.wav", SearchOption.AllDirectories).SingleOrDefault();

    [Fact]
    public void Each_phone_and_the_recording_hold_exactly_the_tones_that_they_should_in_every_mode()
    {
        moh.Begin();
        var caller = Own(new Baresip(network, Caller, "G722/16000/1", seconds: Lifetime));
        var desk = Own(new Baresip(network, Operator, "PCMA", seconds: Lifetime));
        var supervisor = Own(new Baresip(network, Supervisor, "opus/48000/1", seconds: Lifetime));
        var colleague = Own(new Linphone(network, Colleague));
        var queueUri = moh.WaitUntilReady().AddQueue(Queue, (9, Tones.Raw(9, Music)));
        moh.Set(Queue, "record=on");
        moh.WaitUntilActive(Queue);
        var (atCaller, atDesk) = (Track("the caller's phone", caller), Track("the operator's phone", desk));
        var (atSupervisor, atColleague) = (Track("the supervisor's phone", supervisor), Track("the colleague's phone", colleague));
        var (left, right) = (Track("the left channel", channel: 0), Track("the right channel", channel: 1));
        var uuid = "";

        Mode("the wait", () => caller.Dial(queueUri), (atCaller, [Music]));
        sinceRetrieve.Start();
        Mode(
            "the talk",
            () => uuid = (string)moh.Rpc("mohqueue.retrieve", Queue, desk.Uri)!["uuid"]!,
            (atCaller, [Operator]), (atDesk, [Caller]), (left, [Caller]), (right, [Operator]));
        Mode("listen", () => Command("monitor", supervisor.Uri, "listen"), (atSupervisor, [Caller, Operator]));
        Mode("whisper", () => supervisor.Press('2'), (atDesk, [Caller, Supervisor]));
        Mode(
            "hold, with a whisper",
            () => Command("hold_call"),
            (atCaller, [Music]), (atDesk, [Supervisor]), (atSupervisor, [Operator]), (left, []), (right, []));
        Mode(
            "consult, with a whisper",
            () => Command("consult", colleague.Uri),
            (atDesk, [Colleague, Supervisor]), (atColleague, [Operator]), (atSupervisor, [Operator, Colleague]));
        Mode(
            "three-way, with a whisper",
            () => Command("end_consult", "join"),
            (atCaller, [Operator, Colleague]), (atDesk, [Caller, Colleague, Supervisor]), (atColleague, [Caller, Operator]),
            (atSupervisor, [Caller, Operator, Colleague]), (left, [Caller]), (right, [Operator, Colleague]));
        Mode(
            "hand-over",
            () => Command("end_consult", "hand_over"),
            (atCaller, [Colleague]), (atDesk, null), (atColleague, [Caller]), (atSupervisor, [Caller, Colleague]), (right, [Colleague]));
        Mode(
            "barge",
            () => supervisor.Press('3'),
            (atCaller, [Colleague, Supervisor]), (atColleague, [Caller, Supervisor]), (right, [Colleague, Supervisor]));
        Mode("whisper after barge", () => Command("set_monitor", "whisper"), (atCaller, [Colleague]), (right, [Colleague]));
        Mode("paused recording", () => Command("pause_recording"), (left, []), (right, []));
        Mode("resumed recording", () => Command("resume_recording"), (left, [Caller]), (right, [Colleague]));
        Mode("the supervisor's leaving", supervisor.HangUp, (atSupervisor, null), (atColleague, [Caller]));

        var legs = moh.Rpc("mohqueue.call_record", uuid)!["legs"]!.AsArray().Select(leg => $"{leg!["role"]} {leg["codec"]}".ToUpperInvariant());
        Assert.Equal(["CALLER G722", "OPERATOR PCMA", "OPERATOR PCMU", "SUPERVISOR OPUS"], legs.Order(StringComparer.Ordinal));
        caller.HangUp();
        Wait.Until(() => (string?)moh.RpcReply("mohqueue.recording", new { uuid })["result"]?["state"] == "complete", "the finished recording");
        Assert.Equal(File.ReadAllBytes(RecordingPath!), moh.Download($"/api/v1/calls/{uuid}/recording"));
        tracks.ForEach(track => track.AssertNoOtherTones());

        void Command(string method, params object[] parameters) => moh.Rpc($"mohqueue.{method}", [uuid, .. parameters]);
    }

    public void Dispose()
    {
        while (parts.TryPop(out var part))
            part.Dispose();
    }

    /// <summary>Makes a change, and waits until each recording holds exactly its tones. One that is not named must go on as before.</summary>
    /// <param name="name">For a failure's message.</param>
    /// <param name="change">Leads to the mode.</param>
    /// <param name="changes">The new tones of a recording, or null for a phone that leaves the call.</param>
    private void Mode(string name, Action change, params (ToneTrack Track, int[]? Tones)[] changes)
    {
        // The caller's music may come back for a moment between two talkers.
        foreach (var (track, tones) in changes)
            track.Expect(name, tones, between: track == tracks[0] ? [Music] : []);
        change();
        tracks.ForEach(track => track.Mark());

        // The others are looked at last, so that their newest windows lie in the new mode.
        foreach (var track in changes.Select(one => one.Track).Union(tracks))
            track.WaitForExpected(name, () => moh.Log);
    }

    private ToneTrack Track(string name, RealPhone phone) => Track(name, () => phone.Recordings().SingleOrDefault());

    private ToneTrack Track(string name, int channel) =>
        Track(name, () => RecordingPath is { } path ? Recording.Read(path, channel: channel) : null, sinceRetrieve);

    private ToneTrack Track(string name, Func<Recording?> read, Stopwatch? clock = null)
    {
        tracks.Add(new(name, [Caller, Operator, Supervisor, Colleague, Music], read) { Clock = clock });
        return tracks[^1];
    }

    private T Own<T>(T part)
        where T : IDisposable
    {
        parts.Push(part);
        return part;
    }
}
