using Moh.Sip.Messages;

namespace Moh.Calls.Routing;

/// <summary>The live queues, found by name or by the address that a caller dialled.</summary>
internal sealed class QueueDirectory
{
    private const string AnyHost = "*";

    private List<CallQueue> _queues = [];
    private ILookup<string, CallQueue> _byName = Array.Empty<CallQueue>().ToLookup(queue => queue.Name);
    private Dictionary<Address, CallQueue> _byAddress = [];

    public IEnumerable<CallQueue> All => _queues.Where(IsVisible);

    /// <summary>Takes new definitions. Callers stay with their queue's name or, if it was renamed, with its id.</summary>
    public void Update(IReadOnlyList<QueueSetup> setups)
    {
        var names = setups.Select(setup => setup.Definition.Name).ToHashSet();
        var byName = All.DistinctBy(queue => queue.Name).ToDictionary(queue => queue.Name);
        var renamed = _queues.Where(queue => !queue.IsRemoved && !names.Contains(queue.Name)).DistinctBy(queue => queue.Definition.Id).ToDictionary(queue => queue.Definition.Id);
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
        _byAddress = [];
        foreach (var queue in current.OrderBy(queue => queue.Music is null))
        {
            if (SipUri.Parse(queue.Definition.Uri.Trim()) is { } uri)
                _byAddress.TryAdd(Address.Of(uri), queue);
        }
    }

    /// <summary>Letter case matters only where two queues differ by nothing else.</summary>
    public CallQueue? Named(string name) => _byName[name].Where(IsVisible).OrderBy(queue => queue.Name != name).FirstOrDefault();

    /// <summary>The queue that an INVITE names, or else the one that it dials.</summary>
    public CallQueue? For(SipRequest invite)
    {
        var uri = SipUri.Parse(invite.Uri);
        var name = invite.Headers["X-Moh-Queue"] is { Length: > 0 } header ? HeaderText.Unquote(header) : Uri.UnescapeDataString(uri?.Parameters["queue"] ?? "");
        if (name.Length > 0)
            return Named(name) is { IsRemoved: false } named ? named : null;
        if (uri is null)
            return null;

        var address = Address.Of(uri);
        return _byAddress.GetValueOrDefault(address)
            ?? _byAddress.GetValueOrDefault(address with { Host = AnyHost, Port = uri.Port ?? HostPort.DefaultPort })
            ?? _byAddress.GetValueOrDefault(address with { Host = AnyHost, Port = null });
    }

    private static bool IsVisible(CallQueue queue) => !queue.IsRemoved || queue.Line.Places.Count > 0;

    /// <summary>What counts when URIs are compared. A host of <c>*</c> without a port stands for any port too.</summary>
    internal readonly record struct Address(string User, string Host, int? Port)
    {
        public static Address Of(SipUri uri) => new(
            Uri.UnescapeDataString(uri.User?.Split(';')[0] ?? ""),
            uri.HostPort.Address?.ToString() ?? uri.Host.ToLowerInvariant(),
            uri.Host == AnyHost ? uri.Port : uri.Port ?? HostPort.DefaultPort);
    }
}
