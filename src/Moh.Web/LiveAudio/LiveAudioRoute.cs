using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.WebSockets;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Moh.Accounts;
using Moh.Accounts.Audit;
using Moh.Control.Connections;
using Moh.Control.LiveAudio;
using Moh.Core;
using Moh.Queues.Settings;
using Moh.Web.Access;
using Moh.Web.Rest;

namespace Moh.Web.LiveAudio;

/// <summary>The WebSocket on which a program reads a call's live audio.</summary>
/// <param name="loop">Where <paramref name="readers"/> is used.</param>
/// <param name="readers">Admits each reader.</param>
/// <param name="audit">Records each reader when it begins, since it may go on for hours.</param>
/// <param name="time">For the sockets' timers.</param>
public sealed class LiveAudioRoute(SignallingLoop loop, LiveAudioReaders readers, IAuditLog audit, TimeProvider time)
{
    private const string Action = "call_media";

    /// <summary><paramref name="stopping"/> closes every socket.</summary>
    public void Map(IEndpointRouteBuilder app, CancellationToken stopping) => app.MapGroup(RestApi.Root)
        .MapGet("/calls/{uuid}/media", (string uuid, HttpContext http) => UpgradeAsync(uuid, http, stopping))
        .Requiring(Permission.OwnQueues(Role.Supervisor), Action)
        .WithName(Action)
        .WithSummary("A WebSocket with each party's decrypted RTP in WSM frames. The schema is that of its text messages.")
        .Produces<LiveAudioReply>(StatusCodes.Status101SwitchingProtocols);

    // The middleware runs here and not in the pipeline, so that a server with no reader does not load it.
    private Task UpgradeAsync(string id, HttpContext http, CancellationToken stopping)
    {
        var options = new WebSocketOptions { KeepAliveInterval = LiveAudioSocket.MaxLag, KeepAliveTimeout = LiveAudioSocket.MaxLag };
        return new WebSocketMiddleware(_ => ServeAsync(id, http, stopping), Options.Create(options), NullLoggerFactory.Instance).Invoke(http);
    }

    private async Task ServeAsync(string id, HttpContext http, CancellationToken stopping)
    {
        var principal = http.GetPrincipal(Front.Rest);
        if (!http.WebSockets.IsWebSocketRequest)
        {
            // Many WebSocket clients hide the body of a refusal, so a plain request gets the same words.
            var failure = await loop.InvokeAsync(() => readers.Check(id, principal));
            await Problem.Of(failure ?? new("This route is a WebSocket. Connect to it with a WebSocket client.")).ExecuteAsync(http);
            return;
        }

        var opened = await loop.InvokeAsync(() => readers.Open(id, principal));
        Record(principal, id, opened);
        if (opened.Value is not { } reader)
        {
            await Problem.Of(opened.Failure!).ExecuteAsync(http);
            return;
        }

        try
        {
            using var socket = await http.WebSockets.AcceptWebSocketAsync();

            // Readers have a limit of their own, and must not use up the connections of other clients.
            http.Features.GetRequiredFeature<ConnectionLimiter.Permit>().Dispose();
            await new LiveAudioSocket(socket, reader, time).RunAsync(principal.Revoked, stopping);
        }
        finally
        {
            loop.Post(() => readers.Close(reader));
        }
    }

    // A Call-ID may hold a caller's number, so only a uuid is recorded.
    private void Record(Principal principal, string id, Result<LiveAudioReader> opened)
    {
        var uuid = opened.Value?.Uuid ?? (Guid.TryParse(id, out var asked) ? asked : null);
        audit.Record(new(principal, Action, opened.Failure is null ? AuditOutcome.Done : AuditOutcome.Failed)
        {
            Details = uuid is null ? [] : [("uuid", $"{uuid}")],
            Reason = opened.Failure?.Code.Text(),
        });
    }
}
