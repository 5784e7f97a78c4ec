using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Moh.Core;
using Moh.Web.Rpc;

namespace Moh.Server.Cli;

/// <summary>Calls a running server.</summary>
internal sealed class HttpRpcClient(Uri server, string? token, CancellationToken cancel) : RpcClient
{
    private const int TimeoutSeconds = 30;

    private HttpClient? _http;

    /// <summary>Which certificates to believe, besides those that the system does.</summary>
    public ServerTrust? Trust { get; init; }

    /// <summary>Whether the replies become a CSV file, which the server's audit log records.</summary>
    public bool IsForCsv { get; init; }

    private HttpClient Http => _http ??= NewClient();

    private string Name => server.GetLeftPart(UriPartial.Authority);

    public override async Task<JsonNode?> CallAsync(string method, params (string Name, string? Value)[] arguments)
    {
        var values = new JsonObject(arguments.Select(argument => KeyValuePair.Create(argument.Name, (JsonNode?)argument.Value)));
        var (status, body) = await PostAsync(new JsonObject { ["jsonrpc"] = "2.0", ["method"] = method, ["params"] = values, ["id"] = 1 });
        if (status == HttpStatusCode.Unauthorized)
        {
            throw new CommandException(
                ExitCode.NotAllowed,
                $"The server at {Name} {(token is null ? "needs a token" : "refused the token")}. "
                + "Give its Control:Token or a named token with --config, Moh__Control__Token or --token.");
        }

        var reply = Parse(body);
        if (reply?["error"] is JsonObject error && error["code"] is JsonValue number && number.TryGetValue(out int code))
        {
            var exitCode = status == HttpStatusCode.Forbidden ? ExitCode.NotAllowed : ExitCodeOf(code);
            throw new CommandException(exitCode, $"{error["message"]}") { Fault = code };
        }

        return reply is not null && reply.TryGetPropertyValue("result", out var result)
            ? result
            : throw new CommandException(
                ExitCode.NoServer, $"What answers at {Name} (HTTP {(int)status}) is not Moh. Check Control:Http or --url.");
    }

    /// <summary>Copies the file that a REST route gives, a part at a time. <paramref name="path"/> has no slash at its start.</summary>
    public async Task DownloadAsync(string path, Stream target)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, new Uri(server, path));
        request.Headers.Authorization = token is null ? null : new("Bearer", token);
        try
        {
            using var response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
            if (response.StatusCode != HttpStatusCode.OK)
            {
                var detail = Parse(await response.Content.ReadAsByteArrayAsync(cancel))?["detail"] ?? $"HTTP {(int)response.StatusCode}";
                var isRefused = response.StatusCode is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden;
                throw new CommandException(isRefused ? ExitCode.NotAllowed : ExitCodeOf((int)response.StatusCode), $"{detail}");
            }

            await using var body = await response.Content.ReadAsStreamAsync(cancel);
            await body.CopyToAsync(target, cancel);
        }
        catch (Exception error) when (
            error is HttpRequestException or HttpIOException or IOException { InnerException: SocketException }
            || (error is TaskCanceledException && !cancel.IsCancellationRequested))
        {
            throw new CommandException(ExitCode.Failed, $"The download from {Name} broke off ({error.GetBaseException().Message}).", error);
        }
    }

    public override void WaitWithoutLimit() => Http.Timeout = Timeout.InfiniteTimeSpan;

    public override void Dispose() => _http?.Dispose();

    private static JsonObject? Parse(byte[] body)
    {
        try
        {
            return JsonNode.Parse(body) as JsonObject;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private HttpClient NewClient()
    {
        // The token goes to the server that was named, and not to a proxy from the environment.
        var handler = new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false, ConnectTimeout = TimeSpan.FromSeconds(TimeoutSeconds) };
        if (Trust is not null && server.Scheme == Uri.UriSchemeHttps)
            handler.SslOptions = Trust.NewOptions();
        return new(handler) { Timeout = TimeSpan.FromSeconds(TimeoutSeconds) };
    }

    private async Task<(HttpStatusCode Status, byte[] Body)> PostAsync(JsonObject call)
    {
        var body = call.ToJsonString();
        var address = new UriBuilder(server.AbsolutePath == "/" ? new Uri(server, JsonRpcEndpoint.Path) : server);
        if (body.Length > JsonRpcEndpoint.MaxBodyBytes)
            address.Query = JsonRpcEndpoint.LargeQuery;
        else if (IsForCsv)
            address.Query = JsonRpcEndpoint.CsvQuery;
        using var request = new HttpRequestMessage(HttpMethod.Post, address.Uri)
        {
            Content = new StringContent(body, Encoding.UTF8, "application/json"),
            Headers =
            {
                Authorization = token is null ? null : new("Bearer", token),
                UserAgent = { new(JsonRpcEndpoint.CommandLineProduct, Release.Version) },
            },
        };
        try
        {
            using var response = await Http.SendAsync(request, cancel);
            return (response.StatusCode, await response.Content.ReadAsByteArrayAsync(cancel));
        }
        catch (HttpRequestException error) when (Trust?.Refusal is { } refusal)
        {
            throw new CommandException(ExitCode.NoServer, $"Nothing was sent to the server at {Name}, because {refusal}", error);
        }
        catch (HttpRequestException error) when (error.HttpRequestError == HttpRequestError.SecureConnectionError)
        {
            throw new CommandException(
                ExitCode.NoServer, $"What answers at {Name} does not speak HTTPS. If Control:Http has changed, restart the server.", error);
        }
        catch (HttpRequestException error) when (server.Scheme == Uri.UriSchemeHttp && error.HttpRequestError
            is HttpRequestError.ResponseEnded or HttpRequestError.InvalidResponse or HttpRequestError.Unknown)
        {
            throw new CommandException(
                ExitCode.NoServer,
                $"No server answers at {Name} ({error.GetBaseException().Message}). "
                + $"Something listens there. If it speaks HTTPS, give --url https://{server.Authority}.",
                error);
        }
        catch (HttpRequestException error)
        {
            throw new CommandException(
                ExitCode.NoServer,
                $"No server answers at {Name} ({error.GetBaseException().Message}). "
                + "Start one with \"moh serve\", or say where it is with --config or --url.",
                error);
        }
        catch (TaskCanceledException) when (!cancel.IsCancellationRequested)
        {
            throw new CommandException(
                ExitCode.NoServer, $"The server at {Name} did not answer in {TimeoutSeconds} s. It may still carry the command out.");
        }
    }
}
