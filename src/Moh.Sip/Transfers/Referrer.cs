using System.Text;
using Moh.Sip.Dialogs;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;
using Moh.Sip.Transactions;

namespace Moh.Sip.Transfers;

internal interface IReferObserver
{
    /// <summary>The final response to the REFER itself. NOTIFYs may come before it.</summary>
    void Responded(SipResponse response);

    /// <summary><paramref name="progress"/> is the status line of the sipfrag, if there was one.</summary>
    void Notified(SipResponse? progress, bool terminated);
}

/// <summary>
/// Sends REFERs in a session and takes their NOTIFYs (RFC 3515). It keeps the dialog open until it is disposed,
/// since the outcome may come after the BYE.
/// </summary>
internal sealed class Referrer : IDialogUsage, IDisposable
{
    private const int RefersRemembered = 4;

    private readonly InviteSession _session;
    private readonly List<(uint Id, IReferObserver Observer)> _refers = [];

    public Referrer(InviteSession session)
    {
        _session = session;
        session.Dialog.Add(this);
    }

    /// <summary>The CSeq of the latest REFER, which its NOTIFYs may name.</summary>
    public uint? LatestId => _refers is [.., ( > 0 and var id, _)] ? id : null;

    /// <summary>Takes the NOTIFYs of a REFER that another process sent, or may have sent after its last save.</summary>
    public void Inherit(uint? id, IReferObserver observer) => _refers.Add((id ?? 0, observer));

    public void Refer(string target, string referredBy, IReferObserver observer)
    {
        _session.Send("REFER", Fill, observer.Responded);
        _session.Dialog.Changed?.Invoke();

        void Fill(SipRequest refer)
        {
            refer.Headers.Add("Refer-To", $"<{target}>");
            refer.Headers.Add("Referred-By", $"<{referredBy}>");
            if (_refers.Count == RefersRemembered)
                _refers.RemoveAt(0);
            _refers.Add((refer.CSeq.Number, observer));
        }
    }

    public bool TryHandle(ServerTransaction transaction)
    {
        var request = transaction.Request;
        if (request.Method != "NOTIFY")
            return false;

        var (package, parameters) = Parameters.SplitOff(request.Headers["Event"] ?? "refer");
        if (!package.Equals("refer", StringComparison.OrdinalIgnoreCase))
        {
            transaction.Respond(request.Response(489).With("Allow-Events", "refer"));
            return true;
        }

        // Even a stale NOTIFY gets 200, since some phones end the whole call on a 481.
        transaction.Respond(200);

        // Many phones never send an id, or send one of their own making: theirs are about the latest REFER.
        var id = HeaderText.Number(parameters["id"]);
        var observer = _refers.Find(refer => refer.Id == id).Observer ?? _refers[^1].Observer;
        var firstLine = Encoding.UTF8.GetString(request.Body).TrimStart().Split('\n')[0].TrimEnd();
        var state = Parameters.SplitOff(request.Headers["Subscription-State"] ?? "").Value;
        observer.Notified(SipParser.ReadStatusLine(firstLine), state.Equals("terminated", StringComparison.OrdinalIgnoreCase));
        return true;
    }

    public void Dispose() => _session.Dialog.Remove(this);
}
