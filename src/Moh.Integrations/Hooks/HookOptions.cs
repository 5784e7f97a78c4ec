using Moh.CallCentre.Events;
using Moh.Integrations.Outbound;

namespace Moh.Integrations.Hooks;

/// <summary>One hook. It has either a <see cref="Url"/> and a <see cref="Secret"/>, or a <see cref="Command"/>.</summary>
public sealed record HookOptions
{
    public required string Name { get; init; }

    public required IReadOnlyList<CallEventKind> Events { get; init; }

    public IReadOnlyList<StaffingEventKind> StaffingEvents { get; init; } = [];

    public IReadOnlyList<VoicemailEventKind> VoicemailEvents { get; init; } = [];

    public IReadOnlyList<ArchiveEventKind> ArchiveEvents { get; init; } = [];

    public IReadOnlyList<TrunkEventKind> TrunkEvents { get; init; } = [];

    /// <summary>Empty for every queue.</summary>
    public required IReadOnlyList<string> Queues { get; init; }

    public UrlTemplate? Url { get; init; }

    public string? Secret { get; init; }

    public CommandTemplate? Command { get; init; }

    public required TimeSpan Timeout { get; init; }

    public required int Attempts { get; init; }

    public required int Concurrency { get; init; }

    public required int Backlog { get; init; }
}
