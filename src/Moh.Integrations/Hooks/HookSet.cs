using Microsoft.Extensions.Logging;
using Moh.CallCentre.Events;

namespace Moh.Integrations.Hooks;

/// <summary>The server's hooks, listening to its calls. They stop side by side, so that their graces do not add up.</summary>
public sealed class HookSet : IAsyncDisposable
{
    private readonly List<Hook> _hooks;

    public HookSet(IReadOnlyList<HookOptions> options, CallEvents events, TimeProvider time, ILogger logger)
    {
        _hooks = [.. options.Select(one => new Hook(one, time, logger))];
        foreach (var hook in _hooks)
        {
            events.Happened += hook.Offer;
            events.StaffingChanged += hook.Offer;
            events.VoicemailLeft += hook.Offer;
            events.RecordingCompleted += hook.Offer;
            events.TrunkChanged += hook.Offer;
        }
    }

    public async ValueTask DisposeAsync() => await Task.WhenAll(_hooks.Select(hook => hook.DisposeAsync().AsTask()));
}
