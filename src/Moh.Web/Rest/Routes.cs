using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Moh.Accounts;
using Moh.Control.Operations;
using Moh.Control.Reports;
using Moh.Web.Access;
using Moh.Web.Sessions;

namespace Moh.Web.Rest;

/// <summary>Every route of the API.</summary>
public sealed class Routes(OperationTable operations, AudioFolder audio, EventStreams streams, RecordingAudioRoute recordings, TimeProvider time)
{
    public void Map(IEndpointRouteBuilder app)
    {
        var api = app.MapGroup(RestApi.Root);

        MapOperations(api);
        new AudioRoutes(audio).Map(api);
        new PcapRoute(operations["mohqueue.call_sip"]).Map(api);
        new VoicemailAudioRoute(operations["mohqueue.voicemail_audio"]).Map(api);
        recordings.Map(api);

        api.MapGet("/events", (HttpRequest request) => streams.ServeAsync(request.HttpContext, request.HttpContext.GetPrincipal(Front.Rest)))
            .Requiring(Permission.OwnQueues(Role.Viewer), "events")
            .WithName("events")
            .WithSummary("Streams call events as they happen. The schema is that of each event's data, except recording_complete.")
            .Produces<EventReply>(contentType: EventStreams.ContentType);

        api.MapGet("/session", (HttpRequest request) => JsonReply.Of(DescribeSession(request.HttpContext)))
            .Requiring(Permission.OwnQueues(Role.Viewer), "session")
            .WithName("session")
            .WithSummary("Says who the client is and what it may do, and gives the server's version and time.")
            .Produces<SessionReply>();

        // The OpenAPI libraries are loaded only when this runs.
        var document = new Lazy<Task<string>>(() => OpenApiGenerator.GenerateAsync(app));
        api.MapGet("/openapi.json", async () => Results.Text(await document.Value, "application/json; charset=utf-8"))
            .Requiring(Permission.OwnQueues(Role.Viewer), "openapi")
            .WithName("openapi")
            .WithSummary("Describes this API.")
            .Produces<JsonObject>();
    }

    private void MapOperations(IEndpointRouteBuilder api)
    {
        var restOnly = new RestOnlyOperations(operations);

        Route("GET", "/queues", operations["mohqueue.list"]);
        Route("POST", "/queues", operations["mohqueue.add_queue"], nameParameter: "queue");
        Route("GET", "/queues/{queue}", operations["mohqueue.queue"]);
        Route("PATCH", "/queues/{queue}", operations["mohqueue.set_queue"]);
        Route("DELETE", "/queues/{queue}", operations["mohqueue.remove_queue"]);
        Route("GET", "/queues/{queue}/settings", operations["mohqueue.settings"]);
        Route("PATCH", "/queues/{queue}/settings", restOnly.SetSettings);
        Route("GET", "/queues/{queue}/calls", operations["mohqueue.call_page"]);
        Route("DELETE", "/queues/{queue}/calls", operations["mohqueue.drop_one"]);
        Route("POST", "/queues/{queue}/drop_all", restOnly.DropAll);
        Route("POST", "/queues/{queue}/retrieve", operations["mohqueue.retrieve"]);
        Route("POST", "/queues/{queue}/priority", operations["mohqueue.set_priority"]);
        Route("GET", "/menus", operations["mohqueue.menus"]);
        Route("POST", "/menus", operations["mohqueue.add_menu"], nameParameter: "menu");
        Route("GET", "/menus/{menu}", operations["mohqueue.menu"]);
        Route("PATCH", "/menus/{menu}", operations["mohqueue.set_menu"]);
        Route("DELETE", "/menus/{menu}", operations["mohqueue.remove_menu"]);
        Route("GET", "/menus/{menu}/settings", operations["mohqueue.menu_settings"]);
        Route("GET", "/mailboxes", operations["mohqueue.mailboxes"]);
        Route("POST", "/mailboxes", operations["mohqueue.add_mailbox"], nameParameter: "mailbox");
        Route("GET", "/mailboxes/{mailbox}", operations["mohqueue.mailbox"]);
        Route("PATCH", "/mailboxes/{mailbox}", operations["mohqueue.set_mailbox"]);
        Route("DELETE", "/mailboxes/{mailbox}", operations["mohqueue.remove_mailbox"]);
        Route("GET", "/mailboxes/{mailbox}/settings", operations["mohqueue.mailbox_settings"]);
        Route("GET", "/trunks", operations["mohqueue.trunks"]);
        Route("POST", "/trunks", operations["mohqueue.add_trunk"], nameParameter: "trunk");
        Route("GET", "/trunks/{trunk}", operations["mohqueue.trunk"]);
        Route("PATCH", "/trunks/{trunk}", operations["mohqueue.set_trunk"]);
        Route("DELETE", "/trunks/{trunk}", operations["mohqueue.remove_trunk"]);
        Route("GET", "/trunks/{trunk}/settings", operations["mohqueue.trunk_settings"]);
        Route("GET", "/calls", restOnly.AllCalls);
        Route("GET", "/calls/{uuid}", operations["mohqueue.call_record"]);
        Route("DELETE", "/calls/{uuid}", restOnly.HangUp);
        Route("GET", "/calls/{uuid}/sip", operations["mohqueue.call_sip"]);
        Route("POST", "/calls/{uuid}/recording/start", operations["mohqueue.start_recording"]);
        Route("POST", "/calls/{uuid}/recording/pause", operations["mohqueue.pause_recording"]);
        Route("POST", "/calls/{uuid}/recording/resume", operations["mohqueue.resume_recording"]);
        Route("POST", "/calls/{uuid}/recording/stop", operations["mohqueue.stop_recording"]);
        Route("POST", "/calls/{uuid}/monitor", operations["mohqueue.monitor"]);
        Route("PATCH", "/calls/{uuid}/monitor", operations["mohqueue.set_monitor"]);
        Route("DELETE", "/calls/{uuid}/monitor", operations["mohqueue.end_monitor"]);
        Route("POST", "/calls/{uuid}/hold", operations["mohqueue.hold_call"]);
        Route("POST", "/calls/{uuid}/resume", operations["mohqueue.resume_call"]);
        Route("POST", "/calls/{uuid}/transfer", operations["mohqueue.transfer_call"]);
        Route("POST", "/calls/{uuid}/consult", operations["mohqueue.consult"]);
        Route("POST", "/calls/{uuid}/end_consult", operations["mohqueue.end_consult"]);
        Route("DELETE", "/callers/{number}", operations["mohqueue.erase"]);
        Route("GET", "/operators", operations["mohqueue.operators"]);
        Route("GET", "/phones", operations["mohqueue.phones"]);
        Route("POST", "/operators", operations["mohqueue.add_operator"], nameParameter: "operator");
        Route("PATCH", "/operators/{name}", operations["mohqueue.set_operator"], nameParameter: "operator");
        Route("DELETE", "/operators/{name}", operations["mohqueue.remove_operator"], nameParameter: "operator");
        Route("POST", "/operators/{name}/login", operations["mohqueue.login"], nameParameter: "operator");
        Route("POST", "/operators/{name}/logout", operations["mohqueue.logout"], nameParameter: "operator");
        Route("POST", "/operators/{name}/pause", operations["mohqueue.pause"], nameParameter: "operator");
        Route("GET", "/accounts", operations["mohqueue.accounts"]);
        Route("POST", "/accounts", operations["mohqueue.add_account"], nameParameter: "account");
        Route("PATCH", "/accounts/{name}", operations["mohqueue.set_account"], nameParameter: "account");
        Route("DELETE", "/accounts/{name}", operations["mohqueue.remove_account"], nameParameter: "account");
        Route("GET", "/tokens", operations["mohqueue.tokens"]);
        Route("POST", "/tokens", operations["mohqueue.add_token"], nameParameter: "name");
        Route("DELETE", "/tokens/{name}", operations["mohqueue.remove_token"]);
        Route("GET", "/audit", operations["mohqueue.audit"]);

        Route("GET", "/configuration", operations["mohqueue.export"]);
        Route("POST", "/configuration", operations["mohqueue.apply"]);
        Route("GET", "/history", operations["mohqueue.history"]);
        Route("GET", "/report", operations["mohqueue.report"]);
        Route("GET", "/report/intervals", operations["mohqueue.intervals"]);
        CsvRoute<ReportReply>("/report.csv", operations["mohqueue.report"], ReportCsv.Of);
        Route("GET", "/abandoned", operations["mohqueue.abandoned"]);
        CsvRoute<AbandonedReply>("/abandoned.csv", operations["mohqueue.abandoned"], ReportCsv.Of);
        Route("GET", "/plan", operations["mohqueue.plan"]);
        CsvRoute<PlanReply>("/plan.csv", operations["mohqueue.plan"], plan => plan.ToCsv());
        Route("GET", "/voicemails", operations["mohqueue.voicemails"]);
        Route("GET", "/voicemails/{id}", operations["mohqueue.voicemail"]);
        Route("PATCH", "/voicemails/{id}", operations["mohqueue.mark_voicemail"]);
        Route("DELETE", "/voicemails/{id}", operations["mohqueue.delete_voicemail"]);
        Route("GET", "/recordings", operations["mohqueue.recordings"]);
        Route("GET", "/recordings/{uuid}", operations["mohqueue.recording"]);
        Route("DELETE", "/calls/{uuid}/recording", operations["mohqueue.delete_recording"]);

        Route("GET", "/drain", operations["mohqueue.drain_status"]);
        Route("POST", "/drain", operations["mohqueue.drain"]);
        Route("DELETE", "/drain", operations["mohqueue.cancel_drain"]);

        void Route(string method, string template, Operation operation, string? nameParameter = null) =>
            new OperationRoute(method, template, operation, nameParameter).MapOn(api);

        void CsvRoute<TReply>(string template, Operation operation, Func<TReply, string> toCsv) =>
            new OperationRoute("GET", template, operation, null) { ToCsv = reply => toCsv((TReply)reply) }.MapOn(api);
    }

    private SessionReply DescribeSession(HttpContext context) =>
        SessionReply.Of(context.GetPrincipal(Front.Rest), context.Features.Get<SignedIn>(), time);
}
