using System.Buffers;
using System.Collections.Immutable;
using System.Text;
using System.Text.Json;
using System.Threading.Channels;
using Microsoft.AspNetCore.Http;
using Moh.Accounts;
using Moh.CallCentre.Events;
using Moh.CallCentre.Replies;
using Moh.Control.Limits;
using Moh.Core;

namespace Moh.Web.Rest;

/// <summary><paramref name="Outcome"/> is set once the call is over.</summary>
internal sealed record EventReply(string Event, DateTime At, CallReply Call, string? Outcome);

/// <summary>The event that a recording is complete. Its call may be over, so it has no <c>call</c>.</summary>
internal sealed record ArchiveEventReply(string Event, DateTime At, StoredRecordingReply Recording);

/// <summary>Sends call events to readers as server-sent events. Each reader has a backlog of its own, so none waits for another.</summary>
public sealed class EventStreams(TimeProvider time)
{
    public const string ContentType = "text/event-stream";

    /// <summary>Each stream holds a control connection. Streams and waiting retrieves together leave a quarter of them free.</summary>
    public const int MaxStreams = 32;

    /// <summary>Room for 5,000 callers who all leave at once, with two events each.</summary>
    public const int MaxBacklog = 16_384;

    private const int EventsPerFlush = 64;

    public static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(15);

    private readonly Lock _gate = new();
    private volatile ImmutableList<Reader> _readers = [];
    private bool _isClosed;

    /// <summary>Runs on the signalling loop. The text is made later, once, by the first reader that needs it.</summary>
    public void Publish(CallEvent happened)
    {
        // A reader cannot choose its events, so it gets none of those that a hook must ask for by name.
        if (_readers.IsEmpty || happened.Kind is CallEventKind.Warning or CallEventKind.Failed)
            return;
        var kind = happened.Kind;
        var at = happened.At;
        var call = happened.Call;
        var outcome = happened.Row?.Outcome;
        var frame = new Lazy<byte[]>(() => Encode(new(kind.Text(), at.UtcDateTime, CallReply.Of(call), outcome?.Text())));
        foreach (var reader in _readers)
        {
            if (reader.Queues.Includes(call.Queue) && !reader.Backlog.Writer.TryWrite(frame))
                reader.Overrun.TrySetResult();
        }
    }

    /// <inheritdoc cref="Publish(CallEvent)"/>
    public void Publish(ArchiveEvent happened)
    {
        var kind = happened.Kind.Text();
        var frame = new Lazy<byte[]>(
            () => Encode(kind, new ArchiveEventReply(kind, happened.At.UtcDateTime, StoredRecordingReply.Of(happened.Recording))));
        foreach (var reader in _readers)
        {
            if (happened.Recording.IsWithin(reader.Queues) && !reader.Backlog.Writer.TryWrite(frame))
                reader.Overrun.TrySetResult();
        }
    }

    /// <summary>Ends every stream after the events that it still holds.</summary>
    public void Close()
    {
        lock (_gate)
        {
            var readers = _readers;
            _isClosed = true;
            _readers = [];
            readers.ForEach(reader => reader.Backlog.Writer.TryComplete());
        }
    }

    /// <summary>Sends the events of the principal's queues, until its credential is changed or removed.</summary>
    public async Task<IResult> ServeAsync(HttpContext context, Principal principal)
    {
        var reader = new Reader(principal.Queues);
        lock (_gate)
        {
            if (_isClosed || _readers.Count >= MaxStreams)
            {
                return new Problem(
                    StatusCodes.Status503ServiceUnavailable, _isClosed ? "The server is stopping." : $"{MaxStreams} event streams are open already.");
            }

            _readers = _readers.Add(reader);
        }

        try
        {
            using var end = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, principal.Revoked);
            var sending = SendAsync(context.Response, reader.Backlog, end.Token);

            // A reader that has missed an event must know it, and its stream is full, so the connection is aborted.
            if (await Task.WhenAny(sending, reader.Overrun.Task) != sending)
                await end.CancelAsync();
            await sending;
        }
        catch (OperationCanceledException)
        {
            context.Abort();
        }
        finally
        {
            lock (_gate)
                _readers = _readers.Remove(reader);
        }

        return Results.Empty;
    }

    private static byte[] Encode(EventReply reply) => Encode(reply.Event, reply);

    // JSON escapes line breaks, so a caller's name cannot start a field of its own.
    private static byte[] Encode<T>(string name, T reply) =>
        Encoding.UTF8.GetBytes($"event: {name}\ndata: {JsonSerializer.Serialize(reply, ReplyJson.Options)}\n\n");

    private async Task SendAsync(HttpResponse response, Channel<Lazy<byte[]>> backlog, CancellationToken end)
    {
        response.ContentType = ContentType;
        response.Headers["X-Accel-Buffering"] = "no";
        var beat = new Lazy<byte[]>(": alive\n\n"u8.ToArray());
        await using var heart = time.CreateTimer(_ => backlog.Writer.TryWrite(beat), null, Heartbeat, Heartbeat);
        await response.BodyWriter.WriteAsync(beat.Value, end);
        while (await backlog.Reader.WaitToReadAsync(end))
        {
            for (var count = 0; count < EventsPerFlush && backlog.Reader.TryRead(out var frame); count++)
                response.BodyWriter.Write(frame.Value);
            await response.BodyWriter.FlushAsync(end);
        }
    }

    private sealed class Reader(QueueLimit queues)
    {
        public QueueLimit Queues => queues;

        public Channel<Lazy<byte[]>> Backlog { get; } = Channel.CreateBounded<Lazy<byte[]>>(MaxBacklog);

        public TaskCompletionSource Overrun { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
