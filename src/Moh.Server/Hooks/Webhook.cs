using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Moh.Calls.Events;
using Moh.Queues.Records;
using Moh.Server.Operations;
using Moh.Server.Outbound;
using Moh.Server.Settings;

namespace Moh.Server.Hooks;

/// <summary>Posts signed events to one URL, and tries again where the fault may pass.</summary>
internal sealed class Webhook(HookSettings settings, TimeProvider time) : IDisposable
{
    private const int LongestPauseSeconds = 60;

    private readonly HttpClient _client = DirectHttp.NewClient(settings.Timeout);

    /// <summary>Returns why the event was not delivered, or null.</summary>
    public async Task<string?> DeliverAsync(CallEvent happened, CallVariables variables, CancellationToken stop)
    {
        var (id, url, row) = (Guid.CreateVersion7(), settings.Url!.Expand(variables.ValueOf), happened.Row);
        var content = new Body(
            id,
            happened.Kind.Text(),
            happened.At.UtcDateTime,
            CallReply.Of(happened.Call),
            row?.Outcome.Text(),
            row?.Operator,
            (int?)row?.Talk?.TotalSeconds);
        var body = JsonSerializer.SerializeToUtf8Bytes(content, Replies.Json);
        for (var attempt = 1; ; attempt++)
        {
            var (problem, mayPass) = await PostAsync(url, id, body, stop);
            if (!mayPass || attempt == settings.Attempts)
                return problem is null ? null : $"{problem} (attempt {attempt})";
            await Task.Delay(TimeSpan.FromSeconds(Math.Min(1 << (attempt - 1), LongestPauseSeconds)), time, stop);
        }
    }

    public void Dispose() => _client.Dispose();

    private async Task<(string? Problem, bool MayPass)> PostAsync(Uri url, Guid id, byte[] body, CancellationToken stop)
    {
        var timestamp = time.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        byte[] signed = [.. Encoding.ASCII.GetBytes($"{timestamp}."), .. body];
        using var request = new HttpRequestMessage(HttpMethod.Post, url);
        request.Content = new ByteArrayContent(body) { Headers = { ContentType = new("application/json") } };
        request.Headers.TryAddWithoutValidation("User-Agent", $"Moh/{Release.Version}");
        request.Headers.Add("X-Moh-Delivery", id.ToString());
        request.Headers.Add("X-Moh-Timestamp", timestamp);
        request.Headers.Add(
            "X-Moh-Signature", $"sha256={Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(settings.Secret!), signed))}");
        try
        {
            using var response = await _client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, stop);
            var status = (int)response.StatusCode;
            return (response.IsSuccessStatusCode ? null : $"{url.Authority} answered {status}", status is 408 or 429 or >= 500);
        }
        catch (HttpRequestException error)
        {
            return ($"{url.Authority}: {error.GetBaseException().Message}", true);
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            return ($"{url.Authority} did not answer in {settings.Timeout.TotalSeconds} s", true);
        }
    }

    private sealed record Body(Guid Id, string Event, DateTime At, CallReply Call, string? Outcome, string? Operator, int? TalkSeconds);
}
