using Moh.Audio.Clips;
using Moh.CallCentre.Cluster;
using Moh.CallCentre.Operators;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.Waiting;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Media.Streams;
using Moh.Queues.Settings;
using Moh.Queues.Speech;

namespace Moh.CallCentre.Transfers;

/// <summary>Builds the steps that take a caller to an operator, by the settings of the caller's queue.</summary>
/// <param name="dialler">Makes the calls.</param>
/// <param name="requests">Describes them.</param>
/// <param name="transcoding">Limits the codecs of a bridge.</param>
/// <param name="server">Has the view of the cluster.</param>
/// <param name="reporter">Hears of changes in a talk.</param>
/// <param name="timeout">How long a transfer may go without an outcome.</param>
public sealed class TransferSteps(
    Dialler dialler, DialRequests requests, TranscodingLimit transcoding, ServerState server, CallReporter reporter, TimeSpan timeout)
{
    public TransferPreparationStep Prepare(QueueCaller caller, QueueEntry? entry, TransferPlan plan) =>
        new(caller, entry, plan, (answered, failed) => dialler.Dial(caller.Call, CallbackRequest(caller), answered, failed), server.Cluster, timeout);

    /// <inheritdoc cref="Dialler.UsesTrunks"/>
    public bool UsesTrunks(string uri) => dialler.UsesTrunks(uri);

    public ReferStep Refer(QueueCaller caller, OperatorReservation callee) =>
        new(caller.Call, callee, requests.ReferredBy(caller, callee), timeout);

    /// <summary>A caller's digits work while dispatch rings a phone, or a caller at the head of the line could seldom use them.</summary>
    public DialStep Dial(QueueCaller caller, IReadOnlyList<OperatorReservation> callees) =>
        new(caller.Call, Ring(caller, callees), isInterruptible: callees[0].IsDispatched);

    /// <inheritdoc cref="DialRequests.ToOperator"/>
    public ParallelDial Ring(QueueCaller caller, IReadOnlyList<OperatorReservation> callees, IEnumerable<(string, string?)>? referHeaders = null)
    {
        var targets = callees.Select(callee => new DialTarget(callee, requests.ToOperator(caller, callee, referHeaders)));
        return new(caller.Call, [.. targets], dialler, transcoding);
    }

    public BridgeStep Bridge(QueueCaller caller, Leg operatorLeg, ICallee callee, bool mayWhisper = true, SavedBridge? resumed = null)
    {
        var whispers = mayWhisper && caller.IsInLine && caller.Settings.Get(Setting.Whisper);
        var whisper = whispers ? WhisperAbout(caller) : null;
        return new(caller.Call, operatorLeg, callee, transcoding, caller.Cdr.Talked)
        {
            Whisper = whisper,
            Resumed = resumed,
            LongestHold = () => caller.Settings.Get(Setting.MaxHoldSeconds),
            StateChanged = error => reporter.TalkChanged(caller, error),
            IsSpareDigit = caller.Input is { } input ? input.IsSpareTerminator : null,
        };
    }

    private static List<Sound> WhisperAbout(QueueCaller caller)
    {
        IReadOnlyList<string>[] phrases =
        [
            caller.Settings.Get(Setting.WhisperPrompt) is { } name ? [name] : Phrasebook.Spell(caller.Queue.Name),
            [QueueSettings.CallerWaited],
            Phrasebook.For(caller.Settings).Duration(caller.Cdr.WaitAt(caller.Call.Clock.Now)),
        ];
        return [.. phrases.SelectMany(caller.Queue.Setup.Prompts.Phrase)];
    }

    private DialRequest CallbackRequest(QueueCaller caller)
    {
        var playable = caller.Queue.Setup.Music?.Codecs.Intersect(Relaying.Transcoded).ToList();
        return requests.ToCaller(caller, caller.Callback!.Uri, playable is { Count: > 0 } ? playable : Relaying.Transcoded);
    }
}
