using System.ComponentModel.DataAnnotations;
using Moh.Accounts;
using Moh.CallCentre.Replies;
using Moh.CallCentre.TalkCommands;
using Moh.Calls.Supervision;
using Moh.Control.Operations;
using Moh.Core;

namespace Moh.Control.Handlers;

internal sealed record MonitorRequest(string Uuid, [MaxLength(MonitorOperations.LongestUri)] string Uri, string Mode = "listen");

internal sealed record SetMonitorRequest(string Uuid, string Mode, [MaxLength(MonitorOperations.LongestUri)] string? Uri = null);

internal sealed record EndMonitorRequest(string Uuid, [MaxLength(MonitorOperations.LongestUri)] string? Uri = null);

/// <summary>The operations that let a supervisor's phone listen to a talk, whisper to its operator, or barge in.</summary>
public sealed class MonitorOperations(TalkCommandSender talks, TimeProvider time)
{
    public const int LongestUri = 1024;

    /// <summary>With <see cref="LookInterval"/>, how long a reply waits for a change of mode to be stored.</summary>
    private const int MostLooks = 40;

    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(50);

    private static readonly Failure BadMode = new("The parameter mode must be listen, whisper or barge.");

    public IEnumerable<Operation> All =>
    [
        Operation.Command<MonitorRequest, CallReply>(
            "mohqueue.monitor",
            "Rings a supervisor's phone, to listen to a talk, whisper to its operator or barge in.",
            Permission.OwnQueues(Role.Supervisor),
            StartAsync),
        Operation.Command<SetMonitorRequest, CallReply>(
            "mohqueue.set_monitor", "Changes the mode of a call's supervisor.", Permission.OwnQueues(Role.Supervisor), SetAsync),
        Operation.Command<EndMonitorRequest, CallReply>(
            "mohqueue.end_monitor", "Hangs up on a call's supervisor. The talk goes on.", Permission.OwnQueues(Role.Supervisor), EndAsync),
    ];

    private static SupervisorMode? ModeOf(string text) => EnumText.Parse<SupervisorMode>(text.Trim());

    private static string? TargetOf(string? uri) => uri?.Trim() switch
    {
        null or "" => null,
        ['<', .. var bare, '>'] => bare,
        var plain => plain,
    };

    private static bool IsChanging(CallReply? call) => call?.Supervisors?.Any(one => one.State == SupervisorState.Changing.Text()) == true;

    private async Task<Result<CallReply>> StartAsync(MonitorRequest request, OperationContext context)
    {
        if (ModeOf(request.Mode) is not { } mode)
            return BadMode;
        if (TargetOf(request.Uri) is not { } target)
            return new Failure("The parameter uri must be a stored operator's name, a number or a URI.");

        var reply = await talks.SendAsync(request.Uuid, new StartMonitor(target, mode), context);
        if (reply.Failure is not { Code: ErrorCode.NoSuchCall } failure)
            return reply;
        return failure with { Message = $"{failure.Message}. It may have ended, or have left Moh by REFER: only a bridged talk can be monitored" };
    }

    /// <summary>Whoever has the reply may begin to whisper. So it waits until no crash can bring a former barge back.</summary>
    private async Task<Result<CallReply>> SetAsync(SetMonitorRequest request, OperationContext context)
    {
        if (ModeOf(request.Mode) is not { } mode)
            return BadMode;

        var reply = await talks.SendAsync(request.Uuid, new SetMonitor(TargetOf(request.Uri), mode), context);
        for (var looks = 0; looks < MostLooks && IsChanging(reply.Value); looks++)
        {
            await Task.Delay(LookInterval, time, CancellationToken.None);
            var later = await talks.SendAsync(reply.Value!.Uuid.ToString(), new ShowTalk(), context with { Notes = null });
            if (later.Failure is not null)
                break;
            reply = later;
        }

        return reply;
    }

    private Task<Result<CallReply>> EndAsync(EndMonitorRequest request, OperationContext context) =>
        talks.SendAsync(request.Uuid, new EndMonitor(TargetOf(request.Uri)), context);
}
