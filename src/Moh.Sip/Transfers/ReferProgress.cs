using Moh.Sip.Dialogs;
using Moh.Sip.Messages;

namespace Moh.Sip.Transfers;

/// <summary>The NOTIFYs that an accepted REFER is owed (RFC 3515 section 2.4.4), each sent once the one before is answered.</summary>
internal sealed class ReferProgress(Dialog dialog, uint id)
{
    private readonly Queue<SipResponse> _unanswered = [];
    private readonly TaskCompletionSource<bool> _delivered = new();

    /// <summary>Ends when the final NOTIFY has been answered or has timed out.</summary>
    public Task<bool> Delivered => _delivered.Task;

    public void Report(SipResponse progress)
    {
        _unanswered.Enqueue(progress);
        if (_unanswered.Count == 1)
            Send(progress);
    }

    private void Send(SipResponse progress) => dialog.Send(
        "NOTIFY",
        notify =>
        {
            notify.Headers["Contact"] = dialog.State.LocalContact;
            notify.Headers["Event"] = $"refer;id={id}";
            notify.Headers["Subscription-State"] = progress.IsFinal ? "terminated;reason=noresource" : "active;expires=90";
            notify.SetBody("message/sipfrag;version=2.0", progress.StartLine + "\r\n");
        },
        response =>
        {
            if (response.IsFinal && progress.IsFinal)
                _delivered.TrySetResult(response.IsSuccess);
            if (response.IsFinal && _unanswered.TryDequeue(out _) && _unanswered.TryPeek(out var next))
                Send(next);
        });
}
