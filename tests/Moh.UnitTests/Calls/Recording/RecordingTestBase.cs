using Moh.CallCentre.Events;
using Moh.CallCentre.Recording;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Outgoing;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Recording;

/// <summary>A server with a recorder that writes nothing, and the queues <c>main</c> and <c>other</c>, both in debug.</summary>
public abstract class RecordingTestBase : OutgoingTestBase
{
    protected const string Other = "sip:other@10.0.0.1";

    private protected RecordingTestBase()
    {
        Server.Options = Server.Options with { Recorder = Recorder, Random = new Random(1) };
        Restart(down: 0);
    }

    private protected FakeTalkRecorder Recorder { get; } = new();

    private protected static TestSdp WithEvents { get; } = TestServer.Offer with { Codecs = [TestSdp.Pcmu, TestSdp.Dtmf] };

    /// <summary>The newest opening of a file.</summary>
    private protected FakeTalkRecording File => Recorder.Opened[^1];

    /// <summary>What the event stream has been told.</summary>
    private protected List<RecordingStatus?> Announced =>
        [.. Events.Where(raised => raised.Kind == CallEventKind.RecordingChanged).Select(raised => raised.Call.Recording)];

    private protected static void Press(PhoneCall call, string keys)
    {
        foreach (var key in keys)
            Press(call, key);
    }

    private protected static void Hold(PhoneCall call, bool isHolding, int version) =>
        call.Reinvite(TestServer.Offer with { Direction = isHolding ? "sendonly" : "sendrecv", Version = version });

    private protected static void Refer(PhoneCall desk, string uri) => desk.Expect(202, desk.Send("REFER", null, $"Refer-To: <{uri}>"));

    /// <summary>Each queue's settings are written as <c>name=value</c>, with semicolons between.</summary>
    private protected void SetQueues(string main, string other = "") => Server.Control.SetQueues(Queues =
    [
        Server.With(TestServer.Queue("main", debug: true), main.Split("; ", StringSplitOptions.RemoveEmptyEntries)),
        Server.With(TestServer.Queue("other", id: 2, debug: true), other.Split("; ", StringSplitOptions.RemoveEmptyEntries)),
    ]);

    private protected PhoneCall RetrieveFromOther(ScriptedPhone phone)
    {
        Server.Retrieve("other", phone.Uri);
        return Answers(phone);
    }

    private protected Result<CallView> Try(PhoneCall call, TalkCommand command, TalkRequester? requester = null) =>
        Server.Control.RunOnTalk(call.CallId, requester ?? new("crm"), command);

    private protected RecordingStatus? Run(PhoneCall call, TalkCommand command)
    {
        var (view, error) = Try(call, command);
        Assert.Null(error);
        return view!.Recording;
    }

    private protected RecordingStatus? StatusOf(PhoneCall call) =>
        Server.Control.Calls(null).Value!.Single(view => view.CallId == call.CallId).Recording;

    private protected bool IsPrivate(PhoneCall call) => Server.Control.FindTalk(call.CallId, new("crm"), needsTalk: false).Value!.IsAudioPrivate;

    private protected List<string> StoryOf(PhoneCall call) => StoryOf(call, TimelineKind.Recording);

    private protected void AssertRecorded(PhoneCall left, params PhoneCall[] right) =>
        Assert.Equal(right.Prepend(left).Select(Server.StreamOf), File.Recorded);

    private protected void AssertNobodyRecorded() => Assert.Empty(Recorder.Opened.Count == 0 ? [] : File.Recorded);

    /// <summary>These prompts, and no others, have been laid over the phone's talk.</summary>
    private protected void AssertSaidOver(PhoneCall call, params string[] prompts)
    {
        Server.Pass(0);
        Assert.Equal(prompts.Select(Server.Prompt), Server.StreamOf(call).SaidOver.SelectMany(words => words));
    }
}
