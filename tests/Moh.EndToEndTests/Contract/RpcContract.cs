using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Microsoft.Extensions.Logging.Abstractions;
using Moh.Accounts;
using Moh.CallCentre.Replies;
using Moh.Control.BinRpc;
using Moh.Control.Handlers;
using Moh.Control.Operations;
using Moh.Core;
using Moh.Queues.Settings;

namespace Moh.EndToEndTests.Contract;

/// <summary>The RPC methods as they describe themselves. None is run, so none needs a server's parts.</summary>
internal static class RpcContract
{
    private static readonly JsonSerializerOptions Json = new(ReplyJson.Options) { TypeInfoResolver = new DefaultJsonTypeInfoResolver() };

    public static IEnumerable<Operation> Shared => new OperationTable(
    [
        .. new CallOperations(null, null, null).All,
        .. new RecordingControlOperations(null).All,
        .. new MonitorOperations(null, null).All,
        .. new TalkControlOperations(null).All,
        .. new QueueOperations(null, null, null, null, null).All,
        .. new DefinitionOperations(null, null, null, null).All,
        .. new OperatorOperations(null, null, null, null, null).All,
        .. new HistoryOperations(null, null, null).All,
        .. new ReportOperations(null, null, null).All,
        .. new RecordOperations(null, null, null, null).All,
        .. new EraseOperations(null, null, null, null, null, null, null).All,
        .. new PlanOperations(null, null, null).All,
        .. new VoicemailOperations(null, null, null).All,
        .. new ArchiveOperations(null, null, null).All,
        .. new ConfigurationOperations(null).All,
        .. new AccountOperations(null, null).All,
        .. new AuditOperations(null, null, null).All,
        .. new PhoneOperations(null, null).All,
        .. new ZrtpOperations(null).All,
        .. new EnrolmentOperations(null).All,
        .. new Drain(null, null, null, null).All,
        .. new NodeOperations(null).All,
        .. new ServerOperations(null).All,
    ]).All;

    public static IEnumerable<Operation> BinRpcOnly => new CtlMethods(new([]), [], null, NullLogger.Instance).All(null, null);

    public static IEnumerable<string> Lines() =>
    [
        "JSON-RPC and binrpc",
        .. Indented(Shared.SelectMany(Describe)),
        "binrpc only",
        .. Indented(BinRpcOnly.SelectMany(Describe)),
        "fault codes",
        .. Indented(Enum.GetValues<ErrorCode>().Select(code => $"{code:D} {code}")),
    ];

    private static IEnumerable<string> Indented(IEnumerable<string> lines) => lines.Select(line => $"  {line}");

    private static IEnumerable<string> Describe(Operation method) =>
    [
        method.Name,
        .. Indented(
        [
            .. method.Permission.Role == Role.Viewer ? ["read-only"] : Array.Empty<string>(),
            $"needs: {method.Permission.Role.Text()}{(method.Permission.NeedsAllQueues ? " of the whole server" : "")}",
            .. method.Parameters.Select((one, index) => $"parameter {index + 1}: {one.Name}, {KindOf(one)}{(one.Required ? "" : ", optional")}"),
            .. method.TakesExtraArguments
                    ? [$"parameters by name: {(method.Settings == Setting.Catalogue ? "queue " : "")}settings"]
                    : Array.Empty<string>(),
            .. method.ReplyTypes is [] ? ["result: null"] : method.ReplyTypes.SelectMany(type => Describe("result", type, isNullable: false)),
        ]),
    ];

    private static string KindOf(Parameter parameter) => parameter switch
    {
        { Range: var (min, max) } => $"integer from {min} to {max}",
        _ when parameter.Type == typeof(bool) => "switch",
        _ => "string",
    };

    private static IEnumerable<string> Describe(string name, Type type, bool isNullable)
    {
        var (kind, info) = ("", Json.GetTypeInfo(Nullable.GetUnderlyingType(type) ?? type));
        for (; info.ElementType is { } item; info = Json.GetTypeInfo(item))
            kind += info.Kind == JsonTypeInfoKind.Dictionary ? "map of " : "list of ";

        kind += Type.GetTypeCode(info.Type) switch
        {
            _ when info.Kind == JsonTypeInfoKind.Object => "object",
            _ when info.Type == typeof(Guid) => "string",
            TypeCode.String => "string",
            TypeCode.Boolean => "boolean",
            TypeCode.Int32 or TypeCode.Int64 => "integer",
            TypeCode.Double => "number",
            TypeCode.DateTime => "time",
            _ => throw new NotSupportedException($"Say how {name}, a {info.Type}, is written in JSON."),
        };
        return
        [
            $"{name}: {kind}{(isNullable ? " or null" : "")}",
            .. Indented(info.Properties.SelectMany(field => Describe(field.Name, field.PropertyType, field.IsGetNullable))),
        ];
    }
}
