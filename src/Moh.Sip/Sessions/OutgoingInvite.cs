using System.Diagnostics.CodeAnalysis;
using Moh.Sip.Dialogs;
using Moh.Sip.Digest;
using Moh.Sip.Messages;
using Moh.Sip.Transactions;
using Moh.Sip.Transports;

namespace Moh.Sip.Sessions;

internal interface IInviteObserver : ISessionObserver
{
    /// <summary>The INVITE has gone out, for the first time or as a new transaction.</summary>
    void Sent()
    {
    }

    void Progressed(SipResponse response)
    {
    }

    /// <summary>The call is up. <see cref="ISessionObserver.Confirmed"/> follows at once.</summary>
    void Answered(InviteSession session);

    /// <summary>There will be no call.</summary>
    void Failed(SipResponse response);
}

/// <summary>
/// An INVITE of ours that starts a call (RFC 3261 section 13.2), always with an offer. It is sent again after a challenge or a 422.
/// </summary>
internal sealed class OutgoingInvite
{
    // A forking proxy makes a dialog for each phone that rings.
    private const int MaxDialogs = 32;
    private const int MaxIntervalRetries = 3;

    private readonly SipStack _stack;
    private readonly ISessionMedia _media;
    private readonly IInviteObserver _observer;
    private readonly SipRequest _invite;
    private readonly IReadOnlyList<Flow> _flows;
    private readonly DigestLogin? _login;
    private readonly DigestClient _digest;
    private readonly Dictionary<string, Fork> _forks = [];
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private OutgoingRequest _request;
    private int _intervalRetries;
    private bool _settled;

    /// <summary>Sends <paramref name="invite"/>, made by <see cref="Create"/>, on flows from <see cref="SipStack.Locate"/>.</summary>
    public OutgoingInvite(
        SipStack stack, SipRequest invite, IReadOnlyList<Flow> flows, ISessionMedia media, IInviteObserver observer, DigestLogin? login = null)
    {
        (_stack, _flows, _media, _observer, _login, _digest) = (stack, flows, media, observer, login, new(login));
        _invite = Capabilities.Advertise(invite).WithSdp(media.Offer());
        Send(invite.CSeq.Number, flows);
    }

    /// <summary>Completes when an INVITE that made no call needs nothing more from us.</summary>
    public Task Closed => _closed.Task;

    public bool WasAnswered => _forks.Values.Any(fork => fork.IsAnswered);

    public static SipRequest Create(string uri, NameAddress from) =>
        SipRequest.Create("INVITE", uri, from.WithTag(HeaderText.RandomToken()).ToString(), $"<{uri}>", HeaderText.RandomToken(), 1);

    /// <summary>What <see cref="OrphanInvite"/> needs. Null once the INVITE has had its answer.</summary>
    public SavedInvite? Save() =>
        _settled || _request.Transaction is not { } sent ? null : new(sent.Request.HeadWithoutSecrets(), SavedFlow.Of(sent.Flow));

    /// <summary>Gives up. The observer hears no more, and an answer that crosses the CANCEL is acknowledged and ended.</summary>
    public void Cancel(string? reason = null)
    {
        _settled = true;
        _request.Cancel(reason);
    }

    [MemberNotNull(nameof(_request))]
    private void Send(uint sequence, IReadOnlyList<Flow> flows)
    {
        var attempt = _invite.Copy();
        attempt.Headers["CSeq"] = $"{sequence} INVITE";
        OutgoingRequest? request = null;
        _request = request = _stack.Prepare(_digest.Sign(attempt), response => Receive(request!.Transaction, response));
        request.Start(flows);
        _observer.Sent();
    }

    private void Receive(ClientTransaction? sent, SipResponse response)
    {
        if (response.IsSuccess)
        {
            Answered(sent!, response);
        }
        else if (!response.IsFinal)
        {
            Progressed(sent!, response);
        }
        else if (!_settled && (_digest.Accept(response, sent?.Flow)
            || (SessionTimer.Lengthen(_invite, response) && ++_intervalRetries <= MaxIntervalRetries)))
        {
            // The early dialogs have ended, but a phone may use its tag again. The server whose nonce we hold goes first.
            var last = _forks.Values.Select(fork => fork.Dialog.State.LocalSequence).Append(sent!.Request.CSeq.Number).Max();
            _forks.Clear();
            Send(last + 1, [.. _flows.OrderBy(flow => flow != sent.Flow)]);
        }
        else
        {
            _closed.TrySetResult();
            if (_settled)
                return;
            _settled = true;
            _observer.Failed(response);
        }
    }

    private void Progressed(ClientTransaction sent, SipResponse response)
    {
        if (response.To.Tag is not null && ForkOf(sent, response) is { } fork)
        {
            if (response.Headers.Lists("Require", "100rel") && HeaderText.Number(response.Headers["RSeq"]) is { } rseq)
            {
                // Repeated and out-of-order reliable responses are passed over (RFC 3262 section 4).
                if (fork.RSeq is not null && rseq != fork.RSeq + 1)
                    return;
                fork.RSeq = rseq;
                fork.Dialog.Send("PRACK", prack => prack.Headers.Add("RAck", $"{rseq} {response.CSeq}"), _ => { });
            }

            if (!_settled && SdpBody.Of(response) is { } answer && _media.Accept(answer))
            {
                fork.EarlyAnswer = answer;
                _observer.EarlyMedia();
            }
        }

        if (!_settled)
            _observer.Progressed(response);
    }

    private void Answered(ClientTransaction sent, SipResponse response)
    {
        if (ForkOf(sent, response) is not { } fork)
            return;
        var repeated = fork.IsAnswered;
        if (!repeated)
        {
            // The 2xx sets the route and the target anew (RFC 3261 section 13.2.2.4).
            // The early dialog must number no more requests, as it would for a PRACK that is challenged late.
            fork.Dialog.Login = null;
            fork.Dialog = NewDialog(sent, response, fork.Dialog.State.LocalSequence);
            fork.IsAnswered = true;
        }

        fork.Dialog.SendAck(response.CSeq.Number);
        if (repeated)
            return;

        var wanted = !_settled;
        _settled = true;
        if (sent != _request.Transaction)
            _request.Cancel();
        if (wanted && (SdpBody.Of(response) ?? fork.EarlyAnswer) is { } answer && _media.Accept(answer))
        {
            _observer.Answered(InviteSession.AsCaller(fork.Dialog, _media, _observer, response));
            _observer.Confirmed();
            return;
        }

        fork.Dialog.Send("BYE", null, _ => _closed.TrySetResult());
        if (wanted)
            _observer.Failed(new SipResponse(488, "No Usable Answer"));
    }

    private Fork? ForkOf(ClientTransaction sent, SipResponse response)
    {
        var tag = response.To.Tag ?? "";
        if (!_forks.TryGetValue(tag, out var fork) && _forks.Count < (response.IsFinal ? 2 * MaxDialogs : MaxDialogs))
            _forks[tag] = fork = new Fork(NewDialog(sent, response, response.CSeq.Number));
        return fork;
    }

    private Dialog NewDialog(ClientTransaction sent, SipResponse response, uint sequence)
    {
        var dialog = new Dialog(
            _stack, DialogState.AsCaller(sent.Request, response) with { LocalSequence = sequence }, response, sent.Flow)
        { Login = _login };
        dialog.Invited(sent.Request);
        return dialog;
    }

    private sealed class Fork(Dialog dialog)
    {
        public Dialog Dialog { get; set; } = dialog;

        public uint? RSeq { get; set; }

        public Sdp.SessionDescription? EarlyAnswer { get; set; }

        public bool IsAnswered { get; set; }
    }
}
