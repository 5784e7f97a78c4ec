using Moh.Queues.Settings;
using Moh.Sip.Messages;
using Moh.Sip.Transports;

namespace Moh.Calls.Routing;

/// <summary>The live queues, found by name or by the address that a caller dialled.</summary>
internal sealed class QueueDirectory
{
    private const string AnyHost = "*";

    private List<CallQueue> _queues = [];
    private ILookup<string, CallQueue> _byName = Array.Empty<CallQueue>().ToLookup(queue => queue.Name);
    private Dictionary<Address, CallQueue> _byAddress = [];
    private Dictionary<Address, CallQueue> _byPickup = [];

    public IEnumerable<CallQueue> All => _queues.Where(IsVisible);

    /// <summary>Takes new definitions. Callers stay with their queue's name or, if it was renamed, with its id.</summary>
    public void Update(IReadOnlyList<QueueSetup> setups)
    {
        var names = setups.Select(setup => setup.Definition.Name).ToHashSet();
        var byName = All.DistinctBy(queue => queue.Name).ToDictionary(queue => queue.Name);
        var renamed = _queues.Where(queue => !queue.IsRemoved && !names.Contains(queue.Name)).DistinctBy(queue => queue.Definition.Id)
            .ToDictionary(queue => queue.Definition.Id);
        _queues.ForEach(queue => queue.IsRemoved = true);

        var current = new List<CallQueue>();
        foreach (var setup in setups)
        {
            if (!byName.Remove(setup.Definition.Name, out var queue) && !renamed.Remove(setup.Definition.Id, out queue))
                queue = new CallQueue(setup);
            (queue.Setup, queue.IsRemoved) = (setup, false);
            current.Add(queue);
        }

        _queues = [.. current, .. All.Where(queue => queue.IsRemoved)];
        _byName = _queues.ToLookup(queue => queue.Name, StringComparer.OrdinalIgnoreCase);
        (_byAddress, _byPickup) = ([], []);
        foreach (var queue in current.OrderBy(queue => queue.Music is null))
        {
            if (SipUri.Parse(queue.Definition.Uri.Trim()) is { } uri)
                _byAddress.TryAdd(Address.Of(uri), queue);
            if (SipUri.Parse(queue.Settings.Get(Setting.PickupUri) ?? "") is { } pickup)
                _byPickup.TryAdd(Address.Of(pickup), queue);
        }
    }

    /// <summary>The queue that a caller comes back to, which may have gone: by name, by id, or else a removed queue made for the purpose.</summary>
    public CallQueue Shelter(QueueSetup last)
    {
        var found = _queues.Find(queue => queue.Name == last.Definition.Name)
            ?? _queues.Find(queue => !queue.IsRemoved && queue.Definition.Id == last.Definition.Id);
        if (found is not null)
            return found;
        _queues.Add(new CallQueue(last) { IsRemoved = true });
        _byName = _queues.ToLookup(queue => queue.Name, StringComparer.OrdinalIgnoreCase);
        return _queues[^1];
    }

    /// <summary>Letter case matters only where two queues differ by nothing else.</summary>
    public CallQueue? Named(string name) => _byName[name].Where(IsVisible).OrderBy(queue => queue.Name != name).FirstOrDefault();

    /// <summary>The queue that an INVITE names, or else the one that it dials.</summary>
    public CallQueue? For(SipRequest invite) =>
        invite.Headers["X-Moh-Queue"] is { Length: > 0 } header
            ? Current(HeaderText.Unquote(header))
            : SipUri.Parse(invite.Uri) is { } uri ? For(uri) : null;

    public CallQueue? For(SipUri uri) =>
        uri.Parameters["queue"] is { Length: > 0 } name ? Current(Uri.UnescapeDataString(name)) : Find(_byAddress, uri);

    public CallQueue? PickedUpAt(SipUri uri) => Find(_byPickup, uri);

    private static CallQueue? Find(Dictionary<Address, CallQueue> queues, SipUri uri)
    {
        var address = Address.Of(uri);
        return queues.GetValueOrDefault(address)
            ?? queues.GetValueOrDefault(address with { Host = AnyHost, Port = address.Port ?? HostPort.DefaultPort })
            ?? queues.GetValueOrDefault(address with { Host = AnyHost, Port = null });
    }

    private static bool IsVisible(CallQueue queue) => !queue.IsRemoved || queue.Calls.Count > 0;

    private CallQueue? Current(string name) => Named(name) is { IsRemoved: false } named ? named : null;

    /// <summary>
    /// What counts when URIs are compared. A host of <c>*</c> without a port stands for any port too. The scheme does not count, and 5061
    /// is 5060.
    /// </summary>
    internal readonly record struct Address(string User, string Host, int? Port)
    {
        /// <summary>Null if this is no SIP URI. Space around it is ignored.</summary>
        public static Address? Parse(string uri) => SipUri.Parse(uri.Trim()) is { } parsed ? Of(parsed) : null;

        public static Address Of(SipUri uri) => new(
            Uri.UnescapeDataString(uri.User?.Split(';')[0] ?? ""),
            uri.HostPort.Address?.ToString() ?? uri.Host.ToLowerInvariant(),
            uri.Port switch
            {
                null when uri.Host == AnyHost => null,
                null or Listener.DefaultTlsPort => HostPort.DefaultPort,
                var port => port,
            });
    }
}
