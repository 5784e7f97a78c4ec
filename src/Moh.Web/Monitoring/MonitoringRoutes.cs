using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Moh.Accounts;
using Moh.CallCentre;
using Moh.Cluster;
using Moh.Core;
using Moh.Media;
using Moh.Media.Recording;
using Moh.Provisioning.Archive;
using Moh.Sip;
using Moh.Storage.Journal;
using Moh.Web.Access;

namespace Moh.Web.Monitoring;

/// <summary><c>/metrics</c>, <c>/healthz</c> and <c>/readyz</c>. Made before the signalling loop starts, so that it misses no call.</summary>
public sealed class MonitoringRoutes
{
    private static readonly string[] GetAndHead = [HttpMethods.Get, HttpMethods.Head];

    private readonly MediaEngine _media;
    private readonly CallJournal _journal;
    private readonly Health _health;
    private readonly Probe<CallReading> _calls;

    public MonitoringRoutes(SignallingLoop loop, SipStack sip, CallControl callControl, MediaEngine media, CallJournal journal)
    {
        _media = media;
        _journal = journal;
        var meter = new CallMeter(callControl, sip);
        _calls = new(() => loop.InvokeAsync(meter.Read), loop.Time);
        _health = new(
            () => loop.InvokeAsync(() => callControl.AdmissionError), media.PingAsync, () => (journal.Failure is not null, journal.Lag), loop.Time);
    }

    /// <summary>Null outside a cluster.</summary>
    public Node? Node { get; init; }

    /// <summary>Counts the failed attempts to mail a voicemail message.</summary>
    public required Func<long> MailFailures { get; init; }

    public required TalkRecorder Recorder { get; init; }

    public required RecordingArchive Archive { get; init; }

    public void Map(IEndpointRouteBuilder routes)
    {
        routes.MapMethods("/metrics", GetAndHead, MetricsAsync).Requiring(Permission.OwnQueues(Role.Viewer), "metrics");
        routes.MapMethods("/healthz", GetAndHead, HealthAsync).AllowAnonymous();
        routes.MapMethods("/readyz", GetAndHead, ReadinessAsync).AllowAnonymous();
    }

    private static Task ReplyAsync(HttpContext context, bool good, string type, string body)
    {
        context.Response.StatusCode = good ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
        context.Response.ContentType = type;
        context.Response.Headers.CacheControl = "no-store";
        return context.Response.WriteAsync(body, context.RequestAborted);
    }

    private static Task ReplyAsync(HttpContext context, bool good, JsonObject body) =>
        ReplyAsync(context, good, "application/json", body.ToJsonString() + "\n");

    private async Task MetricsAsync(HttpContext context)
    {
        var calls = _calls.AskAsync();
        if (context.GetPrincipal(Front.Rest).Queues is { IsLimited: true } limit)
        {
            await ReplyAsync(context, true, Exposition.ContentType, MetricsPage.WriteWithin((await calls).Answer, limit));
            return;
        }

        var health = _health.CheckAsync();
        var page = MetricsPage.Write((await calls).Answer, (await health).Pacing, _media.Counters, _journal, MailFailures())
            + RecorderMetrics.Write(Recorder.Status) + ArchiveMetrics.Write(Archive.Counters);
        await ReplyAsync(context, true, Exposition.ContentType, Node is null ? page : page + ClusterMetrics.Write(Node.IsIsolated, Node.Nodes));
    }

    private async Task HealthAsync(HttpContext context)
    {
        var health = await _health.CheckAsync();
        var body = new JsonObject
        {
            ["healthy"] = health.IsHealthy,
            ["signalling"] = health.Signalling ? "ok" : "stuck",
            ["pacing"] = health.Pacing ? "ok" : "stuck",
            ["database"] = health.Database,
        };
        if (Node is not null)
            body["cluster"] = Node.IsIsolated ? NodeReply.Isolated : "ok";
        await ReplyAsync(context, health.IsHealthy, body);
    }

    private async Task ReadinessAsync(HttpContext context)
    {
        var reason = (await _health.CheckAsync()).WhyNotReady;
        await ReplyAsync(context, reason is null, new() { ["ready"] = reason is null, ["reason"] = reason });
    }
}
