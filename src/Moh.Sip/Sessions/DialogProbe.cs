using Moh.Sip.Messages;
using Moh.Sip.Runtime;
using Moh.Sip.Transactions;

namespace Moh.Sip.Sessions;

/// <summary>Asks whether the peer of a session is still there.</summary>
internal sealed class DialogProbe
{
    private readonly InviteSession _session;
    private readonly Action<bool> _alive;
    private readonly Alarm _retry;
    private readonly TimeSpan _giveUp;
    private bool _cancelled;

    public DialogProbe(InviteSession session, Action<bool> alive)
    {
        (_session, _alive) = (session, alive);
        _retry = session.NewAlarm(Send);
        _giveUp = Now + SipTimers.Timeout;
        Send();
    }

    private TimeSpan Now => _session.Now;

    /// <summary>baresip and linphone answer any OPTIONS with 200, even after the call has ended. An empty INFO makes them look for it.</summary>
    public static string MethodFor(InviteSession session) => session.Dialog.State.Allows("INFO") == true ? "INFO" : "OPTIONS";

    /// <summary>The request did not get to the peer: it failed here, or at a proxy that could not send it on.</summary>
    public static bool IsUndelivered(SipResponse response) => response is { IsLocal: true } or { Status: 477 or 478 };

    /// <summary>Any other refusal comes from a peer that lives (RFC 5057 section 5.1).</summary>
    public static bool DeniesDialog(SipResponse response) => response.Status is 404 or 410 or 481 or 604;

    public void Cancel()
    {
        _cancelled = true;
        _retry.Cancel();
    }

    private void Send() => _session.Send(MethodFor(_session), null, Receive);

    // A path that fails at once (DNS, a refused connection, Kamailio's 477) gets as long to mend as one that loses packets.
    private void Receive(SipResponse response)
    {
        var unreachable = IsUndelivered(response);
        if (_cancelled)
            return;
        if (unreachable && Now < _giveUp)
            _retry.Set(SipTimers.T2);
        else
            _alive(!unreachable && response.Status != 408 && !DeniesDialog(response));
    }
}
