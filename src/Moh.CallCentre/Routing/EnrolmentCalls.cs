using Microsoft.Extensions.Logging;
using Moh.Audio.Clips;
using Moh.CallCentre.Announcements;
using Moh.CallCentre.Events;
using Moh.CallCentre.Flows;
using Moh.CallCentre.Operators;
using Moh.CallCentre.Outgoing;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Sessions.Keying;
using Moh.Queues.Operators;
using Moh.Queues.Settings;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;

namespace Moh.CallCentre.Routing;

/// <summary>Takes the call of an operator who dials the enrolment code, in which ZRTP invites the phone to trust Moh with relayed codes.</summary>
internal sealed partial class EnrolmentCalls(
    string? code,
    ZrtpSetup? zrtp,
    OperatorAuthenticator authenticator,
    Roster roster,
    OperatorDialling dialling,
    SignallingLoop loop,
    IAnnouncementSource prompts,
    CapacityGuard capacity,
    FlowFactory flows,
    CallEvents events,
    ILogger log)
{
    private const string Prompt = "zrtp-enrolment";

    /// <summary>The time to compare the SAS, and to answer the phone's question.</summary>
    private static readonly TimeSpan Duration = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(5);

    private readonly ILogger _log = log;

    /// <summary>Without operators who could dial it, the code is a number like any other.</summary>
    public bool IsFor(SipUri uri) =>
        zrtp?.Enrolments is not null && authenticator.IsEnabled && uri.User is { } user && Uri.UnescapeDataString(user.Split(';')[0]) == code;

    /// <summary>Answers or challenges the INVITE, or gives <paramref name="refuse"/> the reason not to.</summary>
    public void Take(IncomingInvite invite, Action<Refusal?> refuse)
    {
        if (authenticator.Admit(invite) is not { } name)
            return;

        var language = roster.Named(name)!.Definition.Settings.Get(OperatorSetting.Language).ToString();
        var request = new AnnouncementRequest(Prompt, IsMusic: false, Repeat: int.MaxValue, Pause, Duration, language, Early: false);
        loop.After(prompts.FindAsync(Prompt, language), found =>
        {
            if (invite.IsOpen)
                refuse(Answer(invite, name, request, found?.Sound ?? Beeps.Of(440, 880)));
        });
    }

    private Refusal? Answer(IncomingInvite invite, string name, AnnouncementRequest request, Sound sound)
    {
        if (roster.Named(name) is null)
            return new(403, "This is only for operators");

        // A phone that sends no a=zrtp-hash must be let in too, so encryption is optional until the timeout.
        return capacity.Admit(invite, sound, Encryption.Optional, leg =>
        {
            var flow = flows.NewListeningFlow(leg, Party.Of(invite.Request), request, sound);
            var call = flow.Listener.Call;
            flow.KeepBusy(dialling.Reserve(name));
            call.Timeline.Add(TimelineKind.Routing, $"operator {name} dialled {code}, to enrol a ZRTP phone");
            call.Attach(new EnrolmentAttachment(call, zrtp!.Timeout, enrolment => Store(call, name, invite, enrolment)));
            flow.Start(queue: null);
        });
    }

    private void Store(Call call, string name, IncomingInvite invite, NewEnrolment enrolment)
    {
        var storing = zrtp!.Enrolments!.EnrolAsync(name, enrolment);
        loop.After(storing, failure =>
        {
            var error = storing.IsCompletedSuccessfully ? failure?.Message : "Moh met a bug.";
            events.Raise(new EnrolmentEvent(name, enrolment.Zid, enrolment.IsProven, invite.Flow.Remote.Address, call.Id) { Error = error });
            Report(call, name, enrolment, error);
        });
    }

    // The phone may have hung up by the time that the database answers.
    private void Report(Call call, string name, NewEnrolment enrolment, string? error)
    {
        if (error is not null)
        {
            LogNotEnrolled(enrolment.Zid, name, error);
            call.RunNext(() => EnrolmentAttachment.HangUp(call, $"the enrolment was not stored. {error.TrimEnd('.')}"));
            return;
        }

        var outcome = enrolment.IsProven ? "is confirmed by an earlier comparison" : "waits for moh zrtp confirm";
        LogEnrolled(enrolment.Zid, name, outcome);
        call.RunNext(() => call.Timeline.Add(TimelineKind.Encryption, $"the enrolment of {enrolment.Zid} with the code {enrolment.Sas} {outcome}"));
    }

    [LoggerMessage(LogLevel.Information, "The ZRTP enrolment of phone {Zid} for operator {Operator} {Outcome}")]
    private partial void LogEnrolled(string zid, string @operator, string outcome);

    [LoggerMessage(LogLevel.Warning, "The ZRTP enrolment of phone {Zid} for operator {Operator} was not stored. {Reason}")]
    private partial void LogNotEnrolled(string zid, string @operator, string reason);
}
