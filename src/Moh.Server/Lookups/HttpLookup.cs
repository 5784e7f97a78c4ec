using System.Net;
using System.Text;
using Moh.Calls.Events;
using Moh.Calls.Lookups;
using Moh.Queues.Settings;
using Moh.Server.Outbound;

namespace Moh.Server.Lookups;

/// <summary>Asks with GET, and reads JSON.</summary>
internal sealed class HttpLookup(UrlTemplate url, string? authorization, LookupFields fields) : ILookupSource
{
    private static readonly Lazy<HttpClient> Client = new(() => DirectHttp.NewClient());

    public async Task<Parsed<CallerFacts>> AskAsync(CallVariables call, CancellationToken stop)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, url.Expand(call.ValueOf));
        request.Headers.Accept.ParseAdd("application/json");
        if (authorization is not null)
            request.Headers.TryAddWithoutValidation("Authorization", authorization);
        try
        {
            using var response = await Client.Value.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, stop);
            if (response.StatusCode is HttpStatusCode.NotFound or HttpStatusCode.NoContent)
                return default;
            if (response.StatusCode != HttpStatusCode.OK)
                return new Rejected($"the web server answered {(int)response.StatusCode}");

            await response.Content.LoadIntoBufferAsync(LookupFields.MaxReplyBytes, stop);
            return fields.FromJson(Encoding.UTF8.GetString(await response.Content.ReadAsByteArrayAsync(stop)));
        }
        catch (HttpRequestException error)
        {
            return error.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded
                ? LookupFields.TooLarge
                : new Rejected($"the web server could not be asked ({error.HttpRequestError})");
        }
    }
}
