using System.Globalization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Net.Http.Headers;
using Moh.Accounts;
using Moh.Accounts.Audit;
using Moh.Control.Handlers;
using Moh.Core;
using Moh.Provisioning.Archive;
using Moh.Queues.Archive;
using Moh.Web.Access;

namespace Moh.Web.Rest;

/// <summary>Streams the file of a recording, whole or in ranges.</summary>
public sealed class RecordingAudioRoute(ArchiveOperations recordings, IAuditLog? audit, TimeProvider time)
{
    /// <summary>Says whether the file is <c>complete</c>, <c>partial</c> or still <c>recording</c>.</summary>
    public const string StateHeader = "Moh-Recording-State";

    /// <summary>Each download holds a control connection for as long as its client takes.</summary>
    public const int MaxDownloads = 16;

    private const string Action = "recording_audio";
    private const string Template = "/calls/{uuid}/recording";
    private const string Wav = "audio/wav";
    private const string Ogg = "audio/ogg";

    private readonly ListeningLog _listenings = new(time);
    private int _downloads;

    internal void Map(IEndpointRouteBuilder api)
    {
        var permission = Permission.OwnQueues(Role.Operator);
        api.MapGet(Template, (string uuid, HttpContext http) => AnswerAsync(uuid, http))
            .Requiring(permission, Action)
            .WithName(Action)
            .WithSummary("Gives the recording of a call as a WAV or Ogg Opus file. It takes Range, and HEAD too.")
            .Produces<Stream>(StatusCodes.Status200OK, Wav, Ogg);
        api.MapMethods(Template, [HttpMethods.Head], (string uuid, HttpContext http) => AnswerAsync(uuid, http))
            .Requiring(permission, Action)
            .ExcludeFromDescription();
    }

    private static Problem TryAgain(HttpContext http, Problem problem)
    {
        if (problem.Status == StatusCodes.Status503ServiceUnavailable)
            http.Response.Headers.RetryAfter = "5";
        return problem;
    }

    private static async Task SendAsync(HttpContext http, StoredRecording recording, RecordingStream audio, Principal principal)
    {
        // Only a complete file never changes, so only it has a tag for If-Range.
        var version = string.Create(CultureInfo.InvariantCulture, $"\"{recording.OpenedAt.ToUnixTimeMilliseconds():x}-{audio.Length:x}\"");
        var tag = recording.Progress == RecordingProgress.Complete ? new EntityTagHeaderValue(version) : null;
        var name = $"recording-{recording.Call.Uuid}.{recording.Extension}";
        http.Response.Headers[StateHeader] = recording.Progress.Text();
        await using var revoked = principal.Revoked.Register(http.Abort);
        try
        {
            await Results.Stream(audio, recording.Extension == "wav" ? Wav : Ogg, name, null, tag, enableRangeProcessing: true).ExecuteAsync(http);
        }
        catch (IOException)
        {
            // The length has been promised, so a broken connection is how the client learns that the file is not whole.
            http.Abort();
        }
    }

    private async Task<IResult> AnswerAsync(string id, HttpContext http)
    {
        var principal = http.GetPrincipal(Front.Rest);
        StoredRecording? recording = null;
        var opened = await recordings.OpenAudioAsync(id, new(principal, http.RequestAborted), found => recording = found);
        if (opened.Value is not { } audio)
        {
            var failure = opened.Failure!;
            var isRefused = failure.Code == ErrorCode.ReadOnly;
            var reason = isRefused ? failure.Message : failure.Code.Text();
            Record(principal, id, recording, isRefused ? AuditOutcome.Refused : AuditOutcome.Failed, reason);
            return TryAgain(http, Problem.Of(failure));
        }

        try
        {
            if (Interlocked.Increment(ref _downloads) > MaxDownloads)
                return TryAgain(http, new(StatusCodes.Status503ServiceUnavailable, $"{MaxDownloads} recordings are being downloaded already."));
            if (HttpMethods.IsGet(http.Request.Method) && _listenings.IsNew(principal, recording!.Call.Uuid))
                Record(principal, id, recording, AuditOutcome.Done, reason: null);
            await SendAsync(http, recording!, audio, principal);
            return Results.Empty;
        }
        finally
        {
            Interlocked.Decrement(ref _downloads);
        }
    }

    // Where nothing was found, only a uuid is kept of what was asked for, since a Call-ID may hold a caller's number.
    private void Record(Principal principal, string id, StoredRecording? recording, AuditOutcome outcome, string? reason)
    {
        List<(string Name, string Value)> details = [];
        if (recording is not null)
            details.Add(("uuid", $"{recording.Call.Uuid}"));
        else if (Guid.TryParseExact(id, "D", out var asked))
            details.Add(("uuid", $"{asked}"));
        if (recording?.Queue is { } queue)
            details.Add(("queue", queue));
        audit?.Record(new(principal, Action, outcome) { Details = details, Reason = reason });
    }
}
