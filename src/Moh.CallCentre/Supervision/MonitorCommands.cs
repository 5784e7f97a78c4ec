using Moh.CallCentre.Cluster;
using Moh.CallCentre.Flows;
using Moh.CallCentre.TalkCommands;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Streams;

namespace Moh.CallCentre.Supervision;

/// <summary>Carries out the commands that start, change and end the supervision of a call. Each runs as work of that call.</summary>
internal sealed class MonitorCommands(
    Supervisions supervisions, SupervisorPhones phones, Dialler dialler, TranscodingLimit transcoding, CallRegistry calls, ServerState server)
{
    /// <summary>Each supervisor costs a mix or two on a pacing thread.</summary>
    public const int MaxSupervisorsOnNode = 100;

    public Failure? Start(Call call, TalkRequester requester, StartMonitor command)
    {
        if (RefusalOf(call) is { } refusal)
            return new Failure(ErrorCode.WrongCallState, refusal);
        var found = phones.Find(command.Target, requester);
        if (found.Value is not { } phone)
            return found.Failure;
        if (RefusalOf(call, phone) is { } phoneRefusal)
            return new Failure(ErrorCode.WrongCallState, phoneRefusal);
        if (transcoding.ThirdPartyCodecs(call) is not { } codecs)
            return new Failure(ErrorCode.WrongCallState, $"The talk cannot be mixed, because {TranscodingLimit.LimitReached}");

        var request = phones.Request(call, phone, command.Mode, requester.Name) with { Codecs = codecs };
        call.Timeline.Add(TimelineKind.Supervision, $"{requester.Command} called {phone.Name} as a supervisor, in the mode {command.Mode.Text()}");
        supervisions.Ensure(call).Ring(phone, supervisions.Reserve(phone), command.Mode, dialler, request);
        return null;
    }

    public Failure? Set(Call call, TalkRequester requester, SetMonitor command)
    {
        var found = Find(call, requester, command.Target);
        if (found.Value is { } supervisor)
            CallSupervision.Of(call)!.SetMode(supervisor, command.Mode, $"by {requester.Command}");
        return found.Failure;
    }

    public Failure? End(Call call, TalkRequester requester, EndMonitor command)
    {
        var found = Find(call, requester, command.Target);
        if (found.Value is { } supervisor)
            CallSupervision.Of(call)!.End(supervisor, $"{requester.Command} asked for that");
        return found.Failure;
    }

    private static IReadOnlyList<Supervisor> SupervisorsOf(Call call) => CallSupervision.Of(call)?.Supervisors ?? [];

    private static bool IsSame(string? name, string other) => other.Equals(name, StringComparison.OrdinalIgnoreCase);

    private string? RefusalOf(Call call)
    {
        if (call.Step is ReferStep)
            return "The call is being handed over by REFER, so its audio does not pass through Moh. Set the queue's transfer to bridge";
        if (call.Talk is not { } talk || !call.IsCallerOnLine)
            return "The call is not connected to an operator";
        if (server.IsStopping)
            return "No supervisor is called while the server stops";
        if (talk.Caller.Route!.Codec is var codec && !Relaying.CanMix(codec))
            return $"The talk is in {codec.Name}, which Moh cannot mix";
        if (SupervisorsOf(call).Count >= CallSupervision.MaxSupervisors)
            return $"The call has {CallSupervision.MaxSupervisors} supervisors, which is the most that it may have";
        if (calls.All.Sum(one => SupervisorsOf(one).Count) >= MaxSupervisorsOnNode)
            return $"The server has {MaxSupervisorsOnNode} supervisors, which is the most that it may have";
        return null;
    }

    private string? RefusalOf(Call call, SupervisorPhone phone)
    {
        var isInTalk = call.Flow is OperatorCallFlow { Made: var made }
            ? IsSame(made.Operator, phone.Name) || IsSame(made.Target, phone.Name)
            : call.Legs.Any(leg => IsSame(leg.Name, phone.Name) && leg.Role != LegRole.Supervisor);
        if (isInTalk)
            return $"{phone.Name} is a party to this talk";
        if (SupervisorsOf(call).Any(one => IsSame(one.Phone.Name, phone.Name) || one.Phone.Uri == phone.Uri))
            return $"{phone.Name} is a supervisor of this call already";
        if (phones.IsOffline(phone))
            return $"Operator {phone.Name} is offline: no phone of that name is registered and reachable";
        return dialler.HasNoTrunkFor(phone.Uri) ? $"{phone.Name} {OutboundCall.NoTrunkError}" : null;
    }

    private Result<Supervisor> Find(Call call, TalkRequester requester, string? target)
    {
        var supervisors = SupervisorsOf(call);
        if (supervisors.Count == 0)
            return new Failure(ErrorCode.WrongCallState, "The call has no supervisor");
        if (target is null && supervisors is [var only])
            return only;

        var names = string.Join(", ", supervisors.Select(one => one.Phone.Name));
        if (target is null)
            return new Failure($"Nothing was done: the call has several supervisors. Give one of them as the uri: {names}");
        var uri = phones.Find(target, requester).Value?.Uri;
        if (supervisors.FirstOrDefault(one => IsSame(one.Phone.Name, target) || one.Phone.Uri == uri) is { } named)
            return named;
        return new Failure(ErrorCode.WrongCallState, $"{LogLimit.Shorten(target)} is no supervisor of this call, which has {names}");
    }
}
