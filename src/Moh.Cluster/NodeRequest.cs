using System.Text.Json;
using System.Text.Json.Serialization;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Cluster.Sharing;
using Moh.Core;
using Moh.Queues.Archive;

namespace Moh.Cluster;

/// <summary>The numbers pass between nodes, which may run different releases.</summary>
internal enum NodeRequestKind
{
    Retrieve = 1,
    Drop = 2,
    SetPriority = 3,
    Yield = 4,
    Hangup = 5,
    ForgetCaller = 6,
    Phones = 7,
    Talk = 8,
    Archive = 9,
}

/// <summary>What one node asks of the node that holds a call.</summary>
internal sealed record NodeRequest(NodeRequestKind Kind, string Queue = "", string? CallId = null)
{
    public Guid? Id { get; init; }

    public string Uri { get; init; } = "";

    public int Priority { get; init; }

    /// <summary>The caller to forget.</summary>
    public string? Number { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public PhoneNews? Phones { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public TalkCommand? Command { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public TalkRequester? Requester { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ArchiveRequest? Archive { get; init; }

    public bool IsLiteral { get; init; }

    /// <summary>Whether the sender waits for the end of the transfer.</summary>
    public bool Waits { get; init; }
}

/// <summary>The reply to a <see cref="NodeRequest"/>.</summary>
internal sealed record NodeResponse([property: JsonPropertyName("Fault")] Failure? Failure, CallView? Call = null, int Count = 0)
{
    /// <summary>How many ZRTP peers were forgotten.</summary>
    public int Peers { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ArchiveReply? Archive { get; init; }

    public static NodeResponse Of(Result<CallView> result) => new(result.Failure, result.Value);

    public Result<CallView> AsCall() => new(Call, Failure);
}

/// <summary>The text of requests and replies in the request table.</summary>
internal static class NodeJson
{
    public static string Write<T>(T value) => JsonSerializer.Serialize(value);

    /// <summary>Null if the text is null or cannot be parsed.</summary>
    public static T? Read<T>(string? json)
        where T : class
    {
        try
        {
            return json is null ? null : JsonSerializer.Deserialize<T>(json);
        }
        catch (Exception error) when (error is JsonException or NotSupportedException)
        {
            return null;
        }
    }
}
