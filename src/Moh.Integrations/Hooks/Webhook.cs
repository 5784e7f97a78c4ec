using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Extensions.Logging;
using Moh.CallCentre.Replies;
using Moh.Core;
using Moh.Integrations.Outbound;

namespace Moh.Integrations.Hooks;

/// <summary>Posts signed events to one URL, and tries again where the fault may pass.</summary>
internal sealed partial class Webhook(HookOptions options, TimeProvider time, ILogger logger) : IDisposable
{
    private const int LongestPauseSeconds = 60;

    private const int LongestRetryAfterSeconds = 3600;

    private static readonly TimeSpan LoggedRetryAfter = TimeSpan.FromSeconds(10);

    private readonly HttpClient _client = DirectHttp.NewClient(options.Timeout);
    private readonly long _created = time.GetTimestamp();
    private readonly Lock _gate = new();

    // Until when, counted from _created, the server wants no request. It holds for all events of the hook.
    private TimeSpan _resumeAt;

    /// <summary>Returns why the event was not delivered, or null.</summary>
    public async Task<string?> DeliverAsync(HookEvent happened, CancellationToken stop)
    {
        var id = Guid.CreateVersion7();
        var url = happened.Expand(options.Url!);
        var row = happened.Call?.Row;
        var warning = happened.Call?.Warning;
        var content = new Body(
            id,
            happened.Kind.Text(),
            happened.At.UtcDateTime,
            happened.Call is null ? null : CallReply.Of(happened.Call.Call),
            row?.Outcome.Text(),
            happened.Operator,
            (int?)row?.Talk?.TotalSeconds,
            happened.Queue.Length == 0 ? null : happened.Queue,
            warning is null ? null : new WarningBody(warning.Kind.Text(), warning.Text))
        {
            Voicemail = happened.Voicemail is { } message ? VoicemailReply.Of(message) : null,
            Recording = happened.Archived is { } archived ? StoredRecordingReply.Of(archived.Recording) : null,
            Trunk = happened.Trunk is { } trunk ? new TrunkBody(trunk.Trunk, trunk.Error, trunk.Node) : null,
        };
        var body = JsonSerializer.SerializeToUtf8Bytes(content, ReplyJson.Options);
        for (var attempt = 1; ; attempt++)
        {
            for (var wait = TimeUntilResume(); wait > TimeSpan.Zero; wait = TimeUntilResume())
                await Task.Delay(wait + TimeSpan.FromMilliseconds(1), time, stop);

            var (problem, isTransient) = await PostAsync(url, id, body, stop);
            if (!isTransient || attempt == options.Attempts)
                return problem is null ? null : $"{problem} (attempt {attempt})";
            await Task.Delay(TimeSpan.FromSeconds(Math.Min(1 << (attempt - 1), LongestPauseSeconds)), time, stop);
        }
    }

    public void Dispose() => _client.Dispose();

    private async Task<(string? Problem, bool IsTransient)> PostAsync(Uri url, Guid id, byte[] body, CancellationToken stop)
    {
        var timestamp = time.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        byte[] signed = [.. Encoding.ASCII.GetBytes($"{timestamp}."), .. body];
        using var request = new HttpRequestMessage(HttpMethod.Post, url);
        request.Content = new ByteArrayContent(body) { Headers = { ContentType = new("application/json") } };
        request.Headers.Add("X-Moh-Delivery", id.ToString());
        request.Headers.Add("X-Moh-Timestamp", timestamp);
        request.Headers.Add(
            "X-Moh-Signature", $"sha256={Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(options.Secret!), signed))}");
        try
        {
            using var response = await _client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, stop);
            var status = (int)response.StatusCode;
            var isTransient = status is 408 or 429 or >= 500;
            if (isTransient && RetryAfterSeconds(response) is { } seconds)
                Pause(TimeSpan.FromSeconds(Math.Clamp(seconds, 0, LongestRetryAfterSeconds)), status);
            return (response.IsSuccessStatusCode ? null : $"{url.Authority} answered {status}", isTransient);
        }
        catch (HttpRequestException error)
        {
            return ($"{url.Authority}: {error.GetBaseException().Message}", true);
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            return ($"{url.Authority} did not answer in {options.Timeout.TotalSeconds} s", true);
        }
    }

    // A date is taken against the server's own clock where it gives that. Some servers send seconds with a fraction.
    private double? RetryAfterSeconds(HttpResponseMessage response)
    {
        if (response.Headers.RetryAfter?.Date is { } date)
            return (date - (response.Headers.Date ?? time.GetUtcNow())).TotalSeconds;
        return response.Headers.NonValidated.TryGetValues("Retry-After", out var text)
            && decimal.TryParse(text.ToString(), NumberStyles.Float, CultureInfo.InvariantCulture, out var seconds)
                ? (double)seconds
                : null;
    }

    private TimeSpan TimeUntilResume()
    {
        lock (_gate)
            return _resumeAt - time.GetElapsedTime(_created);
    }

    private void Pause(TimeSpan length, int status)
    {
        lock (_gate)
        {
            var now = time.GetElapsedTime(_created);
            if (_resumeAt <= now && length >= LoggedRetryAfter)
                LogPaused(options.Name, (int)length.TotalSeconds, status);
            if (now + length > _resumeAt)
                _resumeAt = now + length;
        }
    }

    [LoggerMessage(LogLevel.Warning, "Hook {Hook} waits {Seconds} s, because its server answered {Status} with Retry-After")]
    private partial void LogPaused(string hook, int seconds, int status);

    private sealed record Body(
        Guid Id, string Event, DateTime At, CallReply? Call, string? Outcome, string? Operator, int? TalkSeconds, string? Queue, WarningBody? Warning)
    {
        [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
        public VoicemailReply? Voicemail { get; init; }

        [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
        public StoredRecordingReply? Recording { get; init; }

        [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
        public TrunkBody? Trunk { get; init; }
    }

    private sealed record TrunkBody(string Name, string? Error, string? Node);

    private sealed record WarningBody(string Kind, string Text);
}
