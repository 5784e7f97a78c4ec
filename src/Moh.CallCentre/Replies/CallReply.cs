using Moh.CallCentre.Views;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Media.Sessions.Keying;
using Moh.Queues.Records;

namespace Moh.CallCentre.Replies;

/// <summary>A call as replies, events and hooks show it. Scripts read these fields, so their names never change.</summary>
public sealed record CallReply(
    string CallId,
    string? Queue,
    int? Position,
    string Status,
    string From,
    string? Name,
    string? Contact,
    DateTime ArrivedAt,
    int WaitSeconds,
    string? Codec,
    bool OnHold,
    string? Target,
    string? LastFailure,
    int Priority,
    bool Callback,
    EncryptionView? Encryption,
    EncryptionView? OperatorEncryption,
    string? Node,
    Guid Uuid,
    string? Announcement,
    string? Menu,
    IReadOnlyDictionary<string, string>? Variables,
    string? DialledBy,
    string? Recording,
    IReadOnlyList<SupervisorView>? Supervisors,
    string? TalkState,
    string? Colleague)
{
    public static CallReply Of(CallView view) => new(
        view.CallId,
        view.Queue.Length == 0 ? null : view.Queue,
        view.Status is CallStatus.Talking or CallStatus.Listening or CallStatus.Dialling || view.Menu is not null ? null : view.Position,
        view.Status.Text(),
        view.From,
        view.Name,
        view.Contact,
        view.ArrivedAt.UtcDateTime,
        (int)view.Wait.TotalSeconds,
        view.Codec,
        view.OnHold,
        view.Target,
        view.LastFailure,
        view.Priority,
        view.Callback,
        view.Encryption,
        view.OperatorEncryption,
        view.Node,
        view.Uuid,
        view.Announcement,
        view.Menu,
        view.Variables,
        view.DialledBy,
        view.Recording?.Text(),
        view.Supervisors,
        view.TalkState,
        view.Colleague);
}
