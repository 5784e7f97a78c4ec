using System.Buffers;
using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace Moh.Server.Logging;

/// <summary>One JSON object a line, all in ASCII, so that nothing a caller sends can pass for an entry or move a cursor.</summary>
internal sealed class JsonFormatter() : ConsoleFormatter(FormatName)
{
    public const string FormatName = "json-line";

    public override void Write<TState>(in LogEntry<TState> logEntry, IExternalScopeProvider? scopeProvider, TextWriter textWriter)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(bytes))
        {
            json.WriteStartObject();
            json.WriteString("time", DateTime.UtcNow);
            json.WriteString("level", LineFormatter.Label(logEntry.Category, logEntry.LogLevel));
            json.WriteString("category", logEntry.Category);
            json.WriteString("message", logEntry.Formatter(logEntry.State, logEntry.Exception));
            foreach (var (name, value) in logEntry.State as IEnumerable<KeyValuePair<string, object?>> ?? [])
            {
                if (FieldFor(name) is { } field && value is not null)
                    json.WriteString(field, value.ToString());
            }

            if (logEntry.Exception is { } error)
                json.WriteString("exception", error.ToString());
            json.WriteEndObject();
        }

        textWriter.WriteLine(Encoding.UTF8.GetString(bytes.WrittenSpan));
    }

    private static string? FieldFor(string placeholder) => placeholder switch
    {
        "CallId" => "call_id",
        "Queue" => "queue",
        _ => null,
    };
}
