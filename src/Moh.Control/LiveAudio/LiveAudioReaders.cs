using Moh.Accounts;
using Moh.CallCentre;
using Moh.CallCentre.TalkCommands;
using Moh.Calls;
using Moh.Calls.LiveAudio;
using Moh.Calls.Records;
using Moh.Core;
using Moh.Core.CallRecords;

namespace Moh.Control.LiveAudio;

/// <summary>Admits programs to the live audio of this node's calls. Used only on the signalling loop.</summary>
public sealed class LiveAudioReaders(CallControl callControl)
{
    public const int MaxReaders = 200;
    public const int MaxReadersOfCall = 4;

    private readonly Dictionary<LiveAudioReader, (Call Call, LiveAudioTaps Taps)> _open = [];

    /// <summary>Why the principal cannot read this call on this node, or null. It does not look at the limits.</summary>
    public Failure? Check(string id, Principal principal) => Find(id, TalkRequester.Of(principal)).Failure;

    /// <summary><paramref name="id"/> is a uuid or a Call-ID. The call need not have reached an operator. Each reader must be closed.</summary>
    public Result<LiveAudioReader> Open(string id, Principal principal)
    {
        var requester = TalkRequester.Of(principal);
        var found = Find(id, requester);
        if (found.Value is not { } call)
            return found.Failure!;
        if (_open.Count >= MaxReaders)
            return new Failure(ErrorCode.Failed, $"{MaxReaders} programs read live audio already.");
        if (_open.Values.Count(other => other.Call == call) >= MaxReadersOfCall)
            return new Failure(ErrorCode.Failed, $"{MaxReadersOfCall} programs read the live audio of this call already.");

        var uuid = call.Id.ToString();
        var taps = new LiveAudioTaps(call, isAllowed: () => callControl.FindTalk(uuid, requester, needsTalk: false).Failure is null);
        call.RunCommand(() =>
        {
            call.Attach(taps);

            // A program that keeps reconnecting must not crowd other events out of the record.
            var text = CallTimeline.Shorten($"{principal.Name} began to read the live audio");
            if (!call.Timeline.Events.Any(earlier => earlier.Text == text))
                call.Timeline.Add(TimelineKind.LiveAudio, text);
        });
        var reader = new LiveAudioReader(call.Id, () => taps.State);
        _open[reader] = (call, taps);
        return reader;
    }

    public void Close(LiveAudioReader reader)
    {
        if (_open.Remove(reader, out var open) && !open.Call.IsEnded)
            open.Call.RunUnsaved(() => open.Call.Remove(open.Taps));
    }

    private Result<Call> Find(string id, TalkRequester requester)
    {
        // Nodes talk to each other only through the database, which is no path for audio.
        var local = callControl.FindTalk(id, requester, needsTalk: false);
        if (local.Failure is not null && callControl.FindTalkElsewhere(id, requester) is { } remote && requester.Sees(remote.RemoteQueue))
            return new Failure(ErrorCode.WrongCallState, $"Call {id} is on the node {remote.Node}. Ask that node for its live audio.");
        return local;
    }
}
