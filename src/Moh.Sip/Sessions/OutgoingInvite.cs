using Moh.Sip.Dialogs;
using Moh.Sip.Messages;
using Moh.Sip.Transactions;
using Moh.Sip.Transports;

namespace Moh.Sip.Sessions;

internal interface IInviteObserver : ISessionObserver
{
    void Progressed(SipResponse response)
    {
    }

    /// <summary>The call is up. <see cref="ISessionObserver.Confirmed"/> follows at once.</summary>
    void Answered(InviteSession session);

    /// <summary>There will be no call.</summary>
    void Failed(SipResponse response);
}

/// <summary>An INVITE of ours that starts a call (RFC 3261 section 13.2), always with an offer.</summary>
internal sealed class OutgoingInvite
{
    // A forking proxy makes a dialog for each phone that rings.
    private const int MaxDialogs = 32;

    private readonly SipStack _stack;
    private readonly ISessionMedia _media;
    private readonly IInviteObserver _observer;
    private readonly OutgoingRequest _request;
    private readonly Dictionary<string, Fork> _forks = [];
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private bool _settled;

    /// <summary>Sends <paramref name="invite"/>, made by <see cref="Create"/>, on flows from <see cref="SipStack.Locate"/>.</summary>
    public OutgoingInvite(SipStack stack, SipRequest invite, IReadOnlyList<Flow> flows, ISessionMedia media, IInviteObserver observer)
    {
        (_stack, _media, _observer) = (stack, media, observer);
        _request = stack.Prepare(Capabilities.Advertise(invite).WithSdp(media.Offer()), Receive);
        _request.Start(flows);
    }

    /// <summary>Completes when an INVITE that made no call needs nothing more from us.</summary>
    public Task Closed => _closed.Task;

    public static SipRequest Create(string uri, NameAddress from) =>
        SipRequest.Create("INVITE", uri, from.WithTag(HeaderText.RandomToken()).ToString(), $"<{uri}>", HeaderText.RandomToken(), 1);

    /// <summary>Gives up. The observer hears no more, and an answer that crosses the CANCEL is acknowledged and ended.</summary>
    public void Cancel()
    {
        _settled = true;
        _request.Cancel();
    }

    private void Receive(SipResponse response)
    {
        if (response.IsSuccess)
        {
            Answered(response);
        }
        else if (!response.IsFinal)
        {
            Progressed(response);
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

    private void Progressed(SipResponse response)
    {
        if (response.To.Tag is not null && ForkOf(response) is { } fork)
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

    private void Answered(SipResponse response)
    {
        if (ForkOf(response) is not { } fork)
            return;
        var repeated = fork.IsAnswered;
        if (!repeated)
        {
            // The 2xx sets the route and the target anew (RFC 3261 section 13.2.2.4).
            fork.Dialog = NewDialog(response, fork.Dialog.State.LocalSequence);
            fork.IsAnswered = true;
        }

        fork.Dialog.SendAck(response.CSeq.Number);
        if (repeated)
            return;

        var wanted = !_settled;
        _settled = true;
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

    private Fork? ForkOf(SipResponse response)
    {
        var tag = response.To.Tag ?? "";
        if (!_forks.TryGetValue(tag, out var fork) && _forks.Count < (response.IsFinal ? 2 * MaxDialogs : MaxDialogs))
            _forks[tag] = fork = new Fork(NewDialog(response, response.CSeq.Number));
        return fork;
    }

    private Dialog NewDialog(SipResponse response, uint sequence)
    {
        var invite = _request.Transaction!;
        return new Dialog(_stack, DialogState.AsCaller(invite.Request, response) with { LocalSequence = sequence }, response, invite.Flow);
    }

    private sealed class Fork(Dialog dialog)
    {
        public Dialog Dialog { get; set; } = dialog;

        public uint? RSeq { get; set; }

        public Sdp.SessionDescription? EarlyAnswer { get; set; }

        public bool IsAnswered { get; set; }
    }
}
