using System.Globalization;
using Moh.CallCentre.Events;
using Moh.Core;
using Moh.Integrations.Outbound;
using Moh.Queues.Archive;
using Moh.Queues.Templates;
using Moh.Queues.Voicemail;

namespace Moh.Integrations.Hooks;

/// <summary>An event as hooks deliver it. <paramref name="Call"/> is null if the event is about no call.</summary>
internal sealed record HookEvent(Enum Kind, DateTimeOffset At, string Queue, string? Operator, CallEvent? Call)
{
    public VoicemailMessage? Voicemail { get; private init; }

    public ArchiveEvent? Archived { get; private init; }

    public TrunkEvent? Trunk { get; private init; }

    /// <summary>What the event is about, for the log.</summary>
    public string Subject => (CallId, Trunk) switch
    {
        (not null, _) => $"call {CallId}",
        (_, not null) => $"trunk {Trunk.Trunk}",
        _ => $"queue {Queue}",
    };

    private string? CallId => Call?.Call.CallId ?? EndedCall?.CallId;

    /// <summary>The call of a message or a recording, which may be over.</summary>
    private (Guid Uuid, string CallId, string From, string? Number, string? Name)? EndedCall => (Voicemail?.Envelope, Archived?.Recording.Call) switch
    {
        ({ } left, _) => (left.CallUuid, left.CallId, left.From, left.Number, left.Name),
        (_, { } recorded) => (recorded.Uuid, recorded.CallId, recorded.From, recorded.Number, recorded.Name),
        _ => null,
    };

    public static HookEvent Of(CallEvent happened) => new(happened.Kind, happened.At, happened.Call.Queue, happened.Row?.Operator, happened);

    public static HookEvent Of(StaffingEvent happened) => new(happened.Kind, happened.At, happened.Queue, happened.Operator, Call: null);

    public static HookEvent Of(VoicemailEvent happened) =>
        new(happened.Kind, happened.At, happened.Message.Envelope.Queue ?? "", Operator: null, Call: null) { Voicemail = happened.Message };

    public static HookEvent Of(ArchiveEvent happened)
    {
        var person = happened.Recording.Talks is [.., { Operator.Length: > 0 } last] ? last.Operator : null;
        return new(happened.Kind, happened.At, happened.Recording.Queue ?? "", person, Call: null) { Archived = happened };
    }

    public static HookEvent Of(TrunkEvent happened) => new(happened.Kind, happened.At, Queue: "", Operator: null, Call: null) { Trunk = happened };

    public Uri Expand(UrlTemplate url) => url.Expand(ReadCall() is { } variables ? variables.UnescapedValueOf : ValueWithoutCall);

    /// <summary>The values of the pseudo-variables in a command's arguments, and the command's environment.</summary>
    public (Func<Variable, string?> ValueOf, Dictionary<string, string> Environment) ForCommand()
    {
        var variables = ReadCall();
        var environment = new Dictionary<string, string>(variables?.Environment ?? new Dictionary<string, string>())
        {
            ["MOH_EVENT"] = Kind.Text(),
            ["MOH_QUEUE"] = CallVariables.Clean(Queue),
            ["MOH_CALL_ID"] = CallVariables.Clean(CallId ?? ""),
            ["MOH_UUID"] = (Call?.Call.Uuid ?? EndedCall?.Uuid)?.ToString() ?? "",
            ["MOH_OUTCOME"] = Call?.Row?.Outcome.Text() ?? "",
            ["MOH_OPERATOR"] = CallVariables.Clean(Operator ?? ""),
            ["MOH_WARNING"] = CallVariables.Clean(Call?.Warning?.Text ?? ""),
            ["MOH_WARNING_KIND"] = Call?.Warning?.Kind.Text() ?? "",
        };
        if (Voicemail is { } message)
        {
            environment["MOH_VOICEMAIL"] = message.Id.ToString(CultureInfo.InvariantCulture);
            environment["MOH_MAILBOX"] = CallVariables.Clean(message.Envelope.Mailbox);
        }

        if (Archived is { Recording: var recording })
        {
            environment["MOH_RECORDING_FILE"] = Archived.FilePath;
            environment["MOH_RECORDING_URL"] = StoredRecording.UrlOf(recording.Call.Uuid);
            environment["MOH_RECORDING_STATE"] = recording.Progress.Text();
        }

        if (Trunk is not null)
        {
            environment["MOH_TRUNK"] = CallVariables.Clean(Trunk.Trunk);
            environment["MOH_TRUNK_ERROR"] = CallVariables.Clean(Trunk.Error ?? "");
        }

        return (variables is null ? ValueWithoutCall : variables.ValueOf, environment);
    }

    private CallVariables? ReadCall() => Call?.StoredInvite is { } invite ? new CallVariables(Call.Call, invite, At) : null;

    private string? ValueWithoutCall(Variable variable) => variable.Kind switch
    {
        VariableKind.Queue => CallVariables.Clean(Queue),
        VariableKind.Timestamp => At.ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture),
        VariableKind.CallId when EndedCall is { } call => CallVariables.Clean(call.CallId),
        VariableKind.FromUri when EndedCall is { } call => CallVariables.Clean(call.From),
        VariableKind.FromUser when EndedCall?.Number is { } number => CallVariables.Clean(number),
        VariableKind.FromName when EndedCall?.Name is { } name => CallVariables.Clean(name),
        _ => null,
    };
}
