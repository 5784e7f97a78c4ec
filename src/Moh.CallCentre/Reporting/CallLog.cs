using System.Text;
using Microsoft.Extensions.Logging;
using Moh.CallCentre.Queues;
using Moh.Calls;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Streams;
using Moh.Queues.Records;
using Moh.Sdp;
using Moh.Sip;
using Moh.Sip.Digest;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;
using Moh.Sip.Transactions;
using Moh.Sip.Transports;

namespace Moh.CallCentre.Reporting;

/// <summary>What is logged about calls. A queue in debug logs its SIP messages too, all under a category that no log level hides.</summary>
public sealed partial class CallLog
{
    public const string DebugCategory = "Moh.Debug";

    private readonly SipStack _sip;
    private readonly ILogger _usual;
    private readonly ILogger _debug;
    private readonly Dictionary<string, (CallQueue Queue, int Calls)> _followed = [];
    private readonly HashSet<QueueCaller> _unlogged = [];
    private readonly HashSet<string> _withHiddenKeys = [];
    private readonly LogLimitByKind _refusals;
    private readonly LogLimit _gaveWay;
    private readonly LogLimitByKind _warnings;

    public CallLog(SipStack sip, ILoggerFactory logs)
    {
        _sip = sip;
        _usual = logs.CreateLogger("Moh.Calls");
        _debug = logs.CreateLogger(DebugCategory);
        _refusals = new(TimeSpan.FromSeconds(1), sip.Loop.Time);
        _gaveWay = new(TimeSpan.FromSeconds(10), sip.Loop.Time);
        _warnings = new(TimeSpan.FromSeconds(1), sip.Loop.Time);
        sip.TransportLayer.Tap += Tapped;
    }

    public ILogger Usual => _usual;

    /// <summary>Ties a Call-ID to its queue from the INVITE on, until <see cref="Unfollow"/>.</summary>
    public void Follow(IncomingInvite invite, CallQueue queue)
    {
        Follow(invite.Request.CallId, queue);
        Tapped(invite.Request.CallId, invite.Bytes, invite.Flow, sent: false);
    }

    public void Follow(string callId, CallQueue queue) => _followed[callId] = (queue, _followed.GetValueOrDefault(callId).Calls + 1);

    /// <summary>Follows a call that Moh makes for a caller of this queue. It returns what ends that.</summary>
    public Action Trace(string callId, CallQueue queue)
    {
        Follow(callId, queue);
        return () => Unfollow(callId);
    }

    /// <summary>In debug, the messages that close the call are still to be logged.</summary>
    public void Unfollow(string callId)
    {
        if (_followed[callId].Queue.Definition.Debug)
            _sip.Loop.NewTimer(Forget).Set(SipTimers.Timeout);
        else
            Forget();

        void Forget()
        {
            if (_followed.Remove(callId, out var followed) && followed.Calls > 1)
                _followed[callId] = followed with { Calls = followed.Calls - 1 };
            else
                _withHiddenKeys.Remove(callId);
        }
    }

    /// <summary>Refusals can come in floods, so outside debug only one a second for each queue and cause is a warning.</summary>
    public void Refused(IncomingInvite invite, CallQueue? queue, int status, string cause)
    {
        var debug = queue?.Definition.Debug == true;
        var count = 1L;
        var level = debug || _refusals.IsDue($"{status} {queue?.Name} {cause}", out count) ? LogLevel.Warning : LogLevel.Debug;
        LogRefused(debug ? _debug : _usual, level, IdOf(invite), LogLimit.Shorten(invite.Request.Uri), status, cause, count);
    }

    public void GaveWay()
    {
        if (_gaveWay.IsDue(out var count))
            LogGaveWay(_usual, count);
    }

    public void Overloaded(string? cause, int callers)
    {
        if (cause is null)
            LogCaughtUp(_usual, callers);
        else
            LogOverloaded(_usual, cause, callers);
    }

    /// <summary>In a flood of INVITEs that are never acknowledged, a call is logged only once it has proved real.</summary>
    public void Entered(QueueCaller caller)
    {
        if (_sip.Unacknowledged.IsFlooded && !HasStarted(caller) && !caller.Queue.Definition.Debug)
            _unlogged.Add(caller);
        else
            LogEntered(For(caller), caller.Queue.Name, IdOf(caller), LogLimit.Shorten(caller.Party.From.Uri));
    }

    public void EnteredMenu(QueueCaller caller)
    {
        var level = _sip.Unacknowledged.IsFlooded && !HasStarted(caller) ? LogLevel.Debug : LogLevel.Information;
        LogInMenu(For(caller), level, caller.Menu!.Name, IdOf(caller), $"entered from {LogLimit.Shorten(caller.Party.From.Uri)}");
    }

    public void EndedInMenu(QueueCaller caller, CallDetail record)
    {
        var level = _sip.Unacknowledged.IsFlooded && !HasStarted(caller) ? LogLevel.Debug : LogLevel.Information;
        LogInMenu(_usual, level, caller.Menu?.Name, IdOf(caller), $"ended: {record.Ending!.Cause} (uuid {record.Id})");
    }

    /// <summary>Leaves the bodies of this call's INFO requests, which are keys, out of the debug log.</summary>
    public void HideKeys(string callId)
    {
        if (_followed.ContainsKey(callId))
            _withHiddenKeys.Add(callId);
    }

    public void Marked(QueueCaller caller)
    {
        if (caller.Queue.IsNoQueue)
            return;
        CatchUp(caller);
        LogMarked(For(caller), DetailLevel(caller), caller.Queue.Name, IdOf(caller), caller.Place.Status);
    }

    public void Routed(QueueCaller caller, NegotiatedMedia route)
    {
        if (caller.Queue.IsNoQueue)
            return;
        LogRouted(For(caller), DetailLevel(caller), caller.Queue.Name, IdOf(caller), route.Codec.Name, route.PacketMs, route.Rtp, route.Sending);
    }

    // Only for debugging, since callers key in card numbers and PINs.
    public void Pressed(QueueCaller caller, char digit) => LogPressed(For(caller), DetailLevel(caller), caller.Queue.Name, IdOf(caller), digit);

    public void Announcing(IncomingInvite invite, string name) =>
        LogAnnouncing(_usual, _sip.Unacknowledged.IsFlooded ? LogLevel.Debug : LogLevel.Information, IdOf(invite), LogLimit.Shorten(name));

    public void Retrieving(QueueCaller caller, string? target)
    {
        if (caller.Menu is { } menu)
            LogInMenu(For(caller), LogLevel.Information, menu.Name, IdOf(caller), $"is being sent to {target}");
        else
            LogRetrieving(For(caller), caller.Queue.Name, IdOf(caller), target);
    }

    public void Returned(QueueCaller caller, string cause)
    {
        if (caller.Menu is { } menu)
            LogInMenu(For(caller), LogLevel.Warning, menu.Name, IdOf(caller), $"could not go on: {cause}");
        else
            LogReturned(For(caller), caller.Queue.Name, IdOf(caller), cause);
    }

    public void Ended(QueueCaller caller, EndedCall ended)
    {
        CatchUp(caller);
        if (_unlogged.Remove(caller))
            return;
        var talk = ended.Talk is null ? "" : $", talked {string.Join(" and ", TalksOf(ended.Detail!))}";
        LogEnded(For(caller), caller.Queue.Name, IdOf(caller), ended.Outcome, ended.Detail!.Ending!.Cause,
            (long)ended.Wait.TotalSeconds, talk, ended.Id);
    }

    /// <summary>One fault may hit many calls at once, so only one warning a second of each kind is logged as such.</summary>
    public void Warned(Call call, CallWarning warning)
    {
        var level = _warnings.IsDue(warning.Kind.ToString(), out var count) && !_sip.Unacknowledged.IsFlooded ? LogLevel.Warning : LogLevel.Debug;
        LogWarned(_usual, level, LogLimit.Shorten(call.CallId), warning.Text, call.Id, count);
    }

    public void Released(QueueCaller caller)
    {
        _unlogged.Remove(caller);
        if (caller.Menu is { } menu)
            LogInMenu(For(caller), LogLevel.Information, menu.Name, IdOf(caller), "goes on at another node");
        else
            LogReleased(For(caller), caller.Queue.Name, IdOf(caller));
    }

    public void CallbackPromised(QueueCaller caller, string uri) => LogCallback(For(caller), caller.Queue.Name, IdOf(caller), uri);

    public void OperatorPaused(string name, int missed, SipResponse last) => LogPaused(_usual, name, missed, last);

    private static IEnumerable<string> TalksOf(CallDetail call) => call.Segments
        .Where(segment => segment.Talk is not null)
        .Select(segment => $"{(long)segment.Talk!.Value.TotalSeconds} s with {segment.Operator}");

    private static string IdOf(QueueCaller caller) => LogLimit.Shorten(caller.Call.CallId);

    private static bool HasStarted(QueueCaller caller) => caller.Call.CallerLeg is { IsStarted: true };

    private static string IdOf(IncomingInvite invite) => LogLimit.Shorten(invite.Request.CallId);

    private static LogLevel DetailLevel(QueueCaller caller) => caller.Queue.Definition.Debug ? LogLevel.Information : LogLevel.Debug;

    private ILogger For(QueueCaller caller) => caller.Queue.Definition.Debug ? _debug : _usual;

    private void CatchUp(QueueCaller caller)
    {
        if (_unlogged.Count > 0 && HasStarted(caller) && _unlogged.Remove(caller))
            Entered(caller);
    }

    private void Tapped(string callId, ReadOnlySpan<byte> message, Flow flow, bool sent)
    {
        if (!_followed.TryGetValue(callId, out var followed) || !followed.Queue.Definition.Debug)
            return;
        var text = SdpSecrets.Hide(DigestText.WithoutSecrets(Encoding.UTF8.GetString(message)));
        var headEnd = text.IndexOf("\r\n\r\n", StringComparison.Ordinal);
        if (_withHiddenKeys.Contains(callId) && text.TrimStart().StartsWith("INFO ", StringComparison.Ordinal))
            text = headEnd < 0 ? "INFO (hidden)" : $"{text[..headEnd]}\r\n\r\n(hidden)";
        LogMessage(_debug, followed.Queue.Name, callId, sent ? "sent to" : "received from", flow, text);
    }

    [LoggerMessage(Message = "Refused call {CallId} to {Uri} with {Status}: {Cause} ({Count} since the last warning)")]
    private static partial void LogRefused(ILogger log, LogLevel level, string callId, string uri, int status, string cause, long count);

    [LoggerMessage(LogLevel.Warning, "A call that sent no ACK gave way to a new one ({Count} since the last such line)")]
    private static partial void LogGaveWay(ILogger log, long count);

    [LoggerMessage(LogLevel.Warning, "{Cause}, with {Callers} callers. New calls get 503.")]
    private static partial void LogOverloaded(ILogger log, string cause, int callers);

    [LoggerMessage(LogLevel.Information, "The server has caught up, with {Callers} callers. New calls are taken.")]
    private static partial void LogCaughtUp(ILogger log, int callers);

    [LoggerMessage(LogLevel.Information, "Queue {Queue}: call {CallId} entered from {Caller}")]
    private static partial void LogEntered(ILogger log, string queue, string callId, string caller);

    [LoggerMessage(Message = "Menu {Menu}: call {CallId} {Event}")]
    private static partial void LogInMenu(ILogger log, LogLevel level, string? menu, string callId, string @event);

    [LoggerMessage(Message = "Queue {Queue}: call {CallId} is now {Status}")]
    private static partial void LogMarked(ILogger log, LogLevel level, string queue, string callId, CallStatus status);

    [LoggerMessage(Message = "Queue {Queue}: call {CallId} agreed {Codec}, {PacketMs} ms, to {Address}; sending: {Sending}")]
    private static partial void LogRouted(
        ILogger log, LogLevel level, string queue, string callId, string codec, int packetMs, System.Net.IPEndPoint? address, bool sending);

    [LoggerMessage(Message = "Queue {Queue}: call {CallId} pressed {Key}")]
    private static partial void LogPressed(ILogger log, LogLevel level, string queue, string callId, char key);

    [LoggerMessage(Message = "Call {CallId} asked for the announcement {Name}")]
    private static partial void LogAnnouncing(ILogger log, LogLevel level, string callId, string name);

    [LoggerMessage(LogLevel.Information, "Queue {Queue}: call {CallId} is being sent to {Target}")]
    private static partial void LogRetrieving(ILogger log, string queue, string callId, string? target);

    [LoggerMessage(LogLevel.Information, "Queue {Queue}: call {CallId} keeps its place, and will be called back at {Uri}")]
    private static partial void LogCallback(ILogger log, string queue, string callId, string uri);

    [LoggerMessage(LogLevel.Information, "Queue {Queue}: call {CallId} goes on at another node")]
    private static partial void LogReleased(ILogger log, string queue, string callId);

    [LoggerMessage(LogLevel.Warning, "Operator {Operator} is paused after missing {Missed} calls, the last with {Response}")]
    private static partial void LogPaused(ILogger log, string @operator, int missed, SipResponse response);

    [LoggerMessage(LogLevel.Warning, "Queue {Queue}: call {CallId} is back in its place: {Cause}")]
    private static partial void LogReturned(ILogger log, string queue, string callId, string cause);

    [LoggerMessage(LogLevel.Information, "Queue {Queue}: call {CallId} ended as {Outcome}: {Cause}; waited {Seconds} s{Talk} (uuid {Uuid})")]
    private static partial void LogEnded(
        ILogger log, string queue, string callId, Outcome outcome, string cause, long seconds, string talk, Guid uuid);

    [LoggerMessage(Message = "Call {CallId}: {Warning} (uuid {Uuid}; {Count} of its kind since the last warning)")]
    private static partial void LogWarned(ILogger log, LogLevel level, string callId, string warning, Guid uuid, long count);

    [LoggerMessage(LogLevel.Information, "Queue {Queue}: call {CallId} {Direction} {Flow}\n{SipMessage}")]
    private static partial void LogMessage(ILogger log, string queue, string callId, string direction, Flow flow, string sipMessage);
}
