using Moh.Sip.Messages;
using Moh.Sip.Transports;

namespace Moh.Sip.Transactions;

/// <summary>Starts transactions and matches messages to them (RFC 3261 sections 17.1.3 and 17.2.3).</summary>
public sealed class TransactionTable(TransportLayer transportLayer)
{
    private readonly Dictionary<ServerKey, ServerTransaction> _servers = [];
    private readonly Dictionary<(string? Branch, string Method), ClientTransaction> _clients = [];

    public int Count => _servers.Count + _clients.Count;

    internal TransportLayer TransportLayer => transportLayer;

    internal LingeringTransactions Lingering { get; } = new(transportLayer.Loop);

    public ServerTransaction? Find(SipRequest request) => _servers.GetValueOrDefault(ServerKey.Of(request, request.Method));

    /// <summary>The INVITE that an ACK or a CANCEL belongs to.</summary>
    public InviteServerTransaction? FindInvite(SipRequest request) =>
        (InviteServerTransaction?)_servers.GetValueOrDefault(ServerKey.Of(request, "INVITE"));

    public ServerTransaction Serve(SipRequest request, Flow flow)
    {
        var key = ServerKey.Of(request, request.Method);
        return _servers[key] = request.Method == "INVITE"
            ? new InviteServerTransaction(this, key, request, flow)
            : new ServerTransaction(this, key, request, flow);
    }

    /// <summary>Sends a request that has its Via.</summary>
    public ClientTransaction Send(SipRequest request, Flow flow, Action<SipResponse> user)
    {
        var transaction = Add(request, flow, user);
        transaction.Start();
        return transaction;
    }

    /// <summary>Takes the responses to an INVITE that another process sent, for as long as a cancelled one may have any.</summary>
    public void Inherit(SipRequest invite, Flow flow, Action<SipResponse> user) => Add(invite, flow, user).Inherit();

    public void Receive(SipResponse response) => _clients.GetValueOrDefault((response.Via.Branch, response.CSeq.Method))?.Receive(response);

    internal void Remove(ServerKey key) => _servers.Remove(key);

    private ClientTransaction Add(SipRequest request, Flow flow, Action<SipResponse> user)
    {
        var key = (request.Via.Branch, request.Method);
        return _clients[key] = new ClientTransaction(transportLayer, request, flow, user, () => _clients.Remove(key));
    }
}
