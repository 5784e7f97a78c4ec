using System.Globalization;
using Microsoft.Extensions.Logging;
using Moh.Core;
using Moh.Sip.Bindings;
using Moh.Sip.Dialogs;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;
using Moh.Sip.Transactions;
using Moh.Sip.Transports;

namespace Moh.Sip.Receiving;

/// <summary>Takes each received message to its transaction, its dialog or the application, or refuses it (RFC 3261 section 8.2).</summary>
internal sealed partial class MessageDispatcher(SipStack stack, ISipApplication application, ILogger log) : ISipReceiver
{
    private static readonly SipError TooLarge = new(513, $"The limit is {SipLimits.MaxMessageBytes} bytes");

    private readonly ILogger _log = log;
    private readonly IngressQuota _quota = new();
    private readonly LogLimitByKind _untrusted = new(TimeSpan.FromMinutes(1), stack.Loop.Time);
    private readonly InviteRefusalLog _refusals = new(log, stack.Loop.Time);
    private readonly LogLimit _drops = new(TimeSpan.FromMinutes(1), stack.Loop.Time);
    private readonly LogLimit _badMessages = new(TimeSpan.FromSeconds(1), stack.Loop.Time);

    public void Received(ReadOnlySpan<byte> message, Flow flow) => Post(message, flow, null);

    public void ReceivedTooLarge(ReadOnlySpan<byte> start, Flow flow) =>
        Post(start[..Math.Min(start.Length, SipLimits.MaxMessageBytes)], flow, TooLarge);

    private void Post(ReadOnlySpan<byte> message, Flow flow, SipError? error)
    {
        if (stack.Bindings.HasOwn && StunKeepAlive.IsRequest(message))
        {
            PostStun(message[..StunKeepAlive.HeaderBytes].ToArray(), flow);
        }
        else if (!IngressQuota.LooksLikeSip(message))
        {
            NoteBadMessage(flow, "This is not a SIP message");
        }
        else if (stack.Loop.Backlog < SipLimits.MaxBacklog && _quota.Enter(message, IsTrusted(flow) || IsOfTrunk(flow)) is { } ticket)
        {
            var bytes = message.ToArray();
            var arrival = stack.Loop.Timers.Now;
            stack.Loop.Post(() =>
            {
                _quota.Leave(ticket);
                stack.Unacknowledged.ReadUpTo = arrival;
                Receive(bytes, flow, error);
            });
        }
        else if (_drops.IsDue(out var count))
        {
            LogDropped(flow, count);
        }
    }

    // Only a registered phone gets a response, so that the port cannot be used to reflect traffic.
    private void PostStun(byte[] header, Flow flow)
    {
        if (_quota.Enter(header, IsTrusted(flow)) is not { } ticket)
            return;
        stack.Loop.Post(() =>
        {
            _quota.Leave(ticket);
            if (!flow.IsReliable && stack.Bindings.DeviceOn(flow) is not null)
                stack.Transport.Send(flow, StunKeepAlive.Response(header, flow.Remote));
        });
    }

    private void Receive(byte[] bytes, Flow flow, SipError? known)
    {
        var (message, found) = SipParser.Parse(bytes);
        if (message is not null && (known ?? found) is null && stack.TransportLayer.Relay?.TryForward(message, bytes, flow) == true)
            return;
        if (message?.Headers["Call-ID"] is { } callId)
            stack.TransportLayer.Tap?.Invoke(callId, bytes, flow, sent: false);
        if (message is SipRequest { Via: not null } stamped)
            TransportLayer.StampVia(stamped, flow);

        if ((known ?? found) is { } error)
        {
            NoteBadMessage(flow, error.Text);
            if (message is SipRequest { Via: not null, Method: not "ACK" } bad)
                RefuseStatelessly(bad, flow, error.Status, error.Text);
        }
        else if (message is SipResponse response)
        {
            stack.Transactions.Receive(response);
        }
        else if (message is SipRequest request)
        {
            Receive(request, bytes, flow);
        }
    }

    private void Receive(SipRequest request, byte[] bytes, Flow flow)
    {
        var dialog = request.To.Tag is null ? null : stack.Dialogs.GetValueOrDefault(DialogId.OfReceived(request));
        var invite = request.Method is "ACK" or "CANCEL" ? stack.Transactions.FindInvite(request) : null;
        if (request.Method == "ACK")
        {
            if (invite?.Absorb() != true)
                dialog?.ReceiveAck(request);
        }
        else if (stack.Transactions.Find(request) is { } repeated)
        {
            repeated.Resend();
        }
        else if (request.To.Tag is null && HandlerOf(request) is { } handler)
        {
            HandOver(request, flow, handler);
        }
        else if (dialog is not null || invite is not null || IsFromRegisteredPhone(request, flow) || Admits(request, flow))
        {
            // BYE and NOTIFY end a call or a transfer, so past the limit they are still served, but their transactions are not kept.
            var excess = invite is null && dialog?.CountRequest() == false;
            if (excess && request.Method is not ("BYE" or "NOTIFY"))
            {
                RefuseStatelessly(request, flow, 503, "Too many requests in this call");
                return;
            }

            // A request with a dialog's tags is taken from any address, since a proxy need not stay in the path.
            var transaction = stack.Transactions.Serve(request, flow);
            try
            {
                Dispatch(transaction, dialog, invite, bytes);
            }
            finally
            {
                if (!transaction.IsAnswered && transaction is not InviteServerTransaction { IsTaken: true })
                    transaction.Respond(500);
                if (excess)
                    transaction.Forget();
            }
        }
    }

    // A phone's keep-alives and the like get the same answers as a proxy's, and no warning in the log. A call still needs the password.
    private bool IsFromRegisteredPhone(SipRequest request, Flow flow) => request.Method != "INVITE" && stack.Bindings.DeviceOn(flow) is not null;

    private IRequestHandler? HandlerOf(SipRequest request) =>
        stack.Handlers.TryGetValue(request.Method, out var handler) && handler.IsEnabled ? handler : null;

    private void HandOver(SipRequest request, Flow flow, IRequestHandler handler)
    {
        var incoming = new IncomingRequest(stack.TransportLayer, stack.Transactions, request, flow)
        {
            IsTrusted = IsTrusted(flow) && stack.Trunks?.SenderOf(request, flow) is null,
            Tag = StatelessTag(request),
        };
        if (Capabilities.Refusal(request, flow.IsSecure, handler) is { } refusal)
            incoming.Refuse(refusal);
        else if (stack.Transactions.Count >= SipLimits.MaxTransactions)
            RefuseStatelessly(request, flow, 503, "Too many transactions");
        else
            incoming.GiveTo(handler);
    }

    private bool Admits(SipRequest request, Flow flow)
    {
        var isTrusted = IsTrusted(flow) || stack.Trunks?.SenderOf(request, flow) is not null;
        var authenticator = !isTrusted && request is { Method: "INVITE", To.Tag: null } ? stack.CallerAuthenticator : null;
        if (!isTrusted && request.To.Tag is not null)
        {
            // A peer from any address may be late with a request, and only 481 makes it end its side of the call.
            RefuseStatelessly(request, flow, 481, "There is no such call");
            return false;
        }

        if (!isTrusted && authenticator is null)
        {
            if (_untrusted.IsDue(flow.Remote.Address.ToString(), out var count))
                LogStranger(flow, count);
            RefuseStatelessly(request, flow, 403, "The source is not a trusted network");
            return false;
        }

        if (stack.Transactions.Count >= SipLimits.MaxTransactions)
        {
            RefuseStatelessly(request, flow, 503, "Too many transactions");
            return false;
        }

        // Copies of an admitted INVITE find its transaction, and do not come here to be taken for replays.
        if (authenticator?.Check(request, new(flow.Remote, IsTrusted: false), StatelessTag(request)).Refusal is not { } refusal)
            return true;
        SendStatelessly(request, flow, refusal);
        return false;
    }

    private bool IsTrusted(Flow flow)
    {
        var networks = stack.Options.TrustedNetworks;
        for (var i = 0; i < networks.Count; i++)
        {
            if (networks[i].Contains(flow.Remote.Address))
                return true;
        }

        return false;
    }

    private bool IsOfTrunk(Flow flow) => stack.Trunks?.HasAddress(flow.Remote.Address) == true;

    private void Dispatch(ServerTransaction transaction, Dialog? dialog, InviteServerTransaction? cancelled, byte[] bytes)
    {
        var request = transaction.Request;
        if (transaction is InviteServerTransaction first && request.To.Tag is null)
            first.Refused = response => ReportRefusal(first, request, bytes, response);
        if (request.Method == "CANCEL")
        {
            transaction.Respond(request.Response(cancelled is null ? 481 : 200, cancelled?.Tag));
            cancelled?.Cancelled?.Invoke(request);
        }
        else if (Capabilities.Refusal(request, transaction.Flow.IsSecure, HandlerOf(request)) is { } refusal)
        {
            Refuse(transaction, refusal);
        }
        else if (dialog is not null)
        {
            dialog.Receive(transaction);
        }
        else if (request.To.Tag is null && transaction is InviteServerTransaction invite)
        {
            if (IncomingInvite.Offer(stack, invite, bytes, application, IsTrusted(invite.Flow)) is { } flawed)
                Refuse(transaction, flawed);
        }
        else
        {
            transaction.Respond(request switch
            {
                { To.Tag: null, Method: "OPTIONS" } when application.IsAvailable => Capabilities.AnswerOptions(request),
                { To.Tag: null, Method: "OPTIONS" } => request.Response(503),
                { To.Tag: null, Method: "REFER" } => request.Response(403).Because("REFER is taken only inside a call"),
                _ => request.Response(481),
            });
        }
    }

    private void ReportRefusal(ServerTransaction transaction, SipRequest invite, byte[] bytes, SipResponse response)
    {
        if (response.Status is 401 or 407)
            return;
        var cause = InviteRefusalLog.CauseOf(invite, response);
        application.Refused(new RefusedInvite(invite, bytes, transaction.Flow, response.Status, cause, transaction.LastResponse));
    }

    private void Refuse(ServerTransaction transaction, SipResponse refusal)
    {
        _refusals.Refused(transaction.Request, refusal);
        transaction.Respond(refusal);
    }

    // The same for each copy of a request (RFC 3261 section 8.2.7).
    private static string StatelessTag(SipRequest request) =>
        HashCode.Combine(request.Headers["Call-ID"], request.Via.Branch).ToString("x8", CultureInfo.InvariantCulture);

    private void RefuseStatelessly(SipRequest request, Flow flow, int status, string cause)
    {
        var refusal = request.Response(status, StatelessTag(request)).Because(cause);

        // Anyone can get this far, so a scanner's requests are left out.
        if (IsTrusted(flow) || IsOfTrunk(flow))
            _refusals.Refused(request, refusal);
        SendStatelessly(request, flow, refusal);
    }

    // No transaction is made, so a flood of bad requests costs no memory.
    private void SendStatelessly(SipRequest request, Flow flow, SipResponse response) =>
        stack.TransportLayer.Send(
            request.Headers["Call-ID"] ?? "", stack.TransportLayer.Encode(response), stack.TransportLayer.ReturnPath(request.Via, flow));

    private void NoteBadMessage(Flow flow, string cause)
    {
        if (_log.IsEnabled(LogLevel.Debug) && _badMessages.IsDue(out var count))
            LogBadMessage(flow, cause, count);
    }

    [LoggerMessage(LogLevel.Debug, "Bad message from {Flow}: {Cause} ({Count} since the last such line)")]
    private partial void LogBadMessage(Flow flow, string cause, long count);

    [LoggerMessage(LogLevel.Warning, "Dropped a message from {Flow} unread, because too many wait ({Count} since the last such line)")]
    private partial void LogDropped(Flow flow, long count);

    [LoggerMessage(LogLevel.Warning, "Refused {Flow}, which is not in Sip:TrustedNetworks ({Count} since the last such line)")]
    private partial void LogStranger(Flow flow, long count);
}
