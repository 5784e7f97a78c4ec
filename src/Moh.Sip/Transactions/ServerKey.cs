using Moh.Sip.Messages;

namespace Moh.Sip.Transactions;

/// <summary>
/// What matches a request to a server transaction. It is more than the branch, so that RFC 2543 peers, and phones that reuse a branch, are
/// matched by the same rule. It is one string, since it lingers for 32 s and the collector pays for each object. No part can hold a line break.
/// </summary>
internal readonly record struct ServerKey(string Text)
{
    public string CallId => Text[..Text.IndexOf('\n', StringComparison.Ordinal)];

    public static ServerKey Of(SipRequest request, string method) =>
        new($"{request.CallId}\n{request.Via.Branch}\n{request.Via.SentBy}\n{request.From.Tag}\n{request.CSeq.Number}\n{method}");
}
