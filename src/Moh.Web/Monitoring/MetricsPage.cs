using System.Diagnostics;
using System.Globalization;
using Moh.Accounts;
using Moh.CallCentre.Outgoing;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Sip.Bindings;
using Moh.Storage.Journal;

namespace Moh.Web.Monitoring;

/// <summary>Every metric, with its name and meaning. The names of queues and trunks are the only label values that a user chooses.</summary>
internal static class MetricsPage
{
    /// <summary><paramref name="calls"/> is null if the signalling loop did not answer. The other metrics are still written.</summary>
    public static string Write(CallReading? calls, bool pacing, MediaCounters media, CallJournal journal, long mailFailures)
    {
        var page = new Exposition();
        page.Gauge("moh_build_info", "The version that runs.").Add(1, ("version", Release.Version));
        page.Gauge("moh_signalling_up", "Whether the signalling loop answers.").Add(calls is not null);
        page.Gauge("moh_pacing_up", "Whether every pacing thread answers.").Add(pacing);
        if (calls is not null)
        {
            Queues(page, calls);
            EndedCalls(page, calls);
            Server(page, calls);
            Outgoing(page, calls.Outgoing);
            TrunkMetrics.Write(page, calls.Trunks);
        }

        Media(page, media);
        page.Gauge("moh_database_failing", "Whether the last write or try to connect failed.").Add(journal.Failure is not null);
        page.Gauge("moh_database_pending_changes", "Changes that are not written yet.").Add(journal.Pending);
        page.Gauge("moh_database_lag_seconds", "How long the oldest unwritten change has waited.").Add(journal.Lag.TotalSeconds);
        page.Counter("moh_voicemail_mail_failures_total", "Attempts to mail a voicemail message that failed.").Add(mailFailures);
        OwnProcess(page);
        return page.ToString();
    }

    /// <summary>Only the metrics of some queues. All others count the calls of every queue.</summary>
    public static string WriteWithin(CallReading? calls, QueueLimit limit)
    {
        var page = new Exposition();
        page.Gauge("moh_signalling_up", "Whether the signalling loop answers.").Add(calls is not null);
        if (calls is not null)
        {
            var own = calls with { Queues = [.. calls.Queues.Where(queue => limit.Includes(queue.Name))] };
            Queues(page, own);
            EndedCalls(page, own);
        }

        return page.ToString();
    }

    private static void Queues(Exposition page, CallReading calls)
    {
        page.Gauge("moh_queue_calls", "Calls in a queue now.");
        foreach (var queue in calls.Queues)
        {
            foreach (var status in Enum.GetValues<CallStatus>().Where(status => status != CallStatus.Dialling))
                page.Add(calls.Calls.GetValueOrDefault((queue.Name, status)), ("queue", queue.Name), ("state", status.Text()));
        }

        page.Gauge("moh_queue_longest_wait_seconds", "The wait so far of the caller who has waited longest.");
        foreach (var queue in calls.Queues)
            page.Add(queue.View.LongestWait.TotalSeconds, ("queue", queue.Name));
        page.Gauge("moh_queue_callbacks", "Callbacks that a queue owes.");
        foreach (var queue in calls.Queues)
            page.Add(queue.View.Callbacks, ("queue", queue.Name));
        page.Gauge("moh_queue_active", "Whether a queue has audio and so can take calls.");
        foreach (var queue in calls.Queues)
            page.Add(queue.View.Active, ("queue", queue.Name));
        page.Gauge("moh_queue_open", "Whether a queue is within its opening hours.");
        foreach (var queue in calls.Queues)
            page.Add(!queue.View.Closed, ("queue", queue.Name));
        page.Gauge("moh_queue_unstaffed", "Whether a queue is open and has operators, of whom each is logged out, paused or offline.");
        foreach (var queue in calls.Queues)
            page.Add(calls.Unstaffed.Contains(queue.Name), ("queue", queue.Name));
    }

    private static void EndedCalls(Exposition page, CallReading calls)
    {
        var outcomes = Enum.GetValues<Outcome>().ToDictionary(outcome => outcome, outcome => outcome.Text());
        page.Counter("moh_calls_ended_total", "Calls that have ended, by their last queue.");
        foreach (var queue in calls.Queues)
        {
            foreach (var (outcome, text) in outcomes)
                page.Add(queue.Totals.Outcomes.GetValueOrDefault(outcome), ("queue", queue.Name), ("outcome", text));
        }

        page.Counter("moh_calls_failed_total", "Calls that never got working audio, or in which a fault ended a leg.");
        foreach (var queue in calls.Queues)
            page.Add(queue.Totals.Failed, ("queue", queue.Name));
        page.Histogram("moh_wait_seconds", "The waits of calls that have ended.");
        foreach (var queue in calls.Queues)
        {
            page.Add(queue.Totals.Answered, ("queue", queue.Name), ("answered", "true"));
            page.Add(queue.Totals.Unanswered, ("queue", queue.Name), ("answered", "false"));
        }
    }

    private static void Server(Exposition page, CallReading calls)
    {
        page.Counter("moh_call_warnings_total", "Warnings about calls.");
        foreach (var kind in Enum.GetValues<WarningKind>())
            page.Add(calls.Warnings.GetValueOrDefault(kind), ("kind", kind.Text()));

        page.Counter("moh_voicemails_total", "Voicemail messages that this server has stored.").Add(calls.Voicemails);

        page.Gauge("moh_callers", "Callers held now, also those who hear an announcement.").Add(calls.Load.Callers);
        page.Gauge("moh_callers_limit", "The most callers that the server holds.").Add(calls.Load.Limit);

        page.Gauge("moh_supervisors", "Supervisors who are on the line, by their mode.");
        foreach (var mode in Enum.GetValues<SupervisorMode>())
            page.Add(calls.Supervisors.Count(one => one == mode), ("mode", mode.Text()));

        page.Gauge("moh_operators", "Operators by presence and activity.");
        foreach (var presence in Enum.GetValues<Presence>())
        {
            foreach (var activity in Enum.GetValues<OperatorActivity>())
            {
                page.Add(
                    calls.Operators.Count(one => one.Presence == presence && one.Activity == activity),
                    ("presence", presence.Text()),
                    ("activity", activity.Text()));
            }
        }

        page.Gauge("moh_operators_offline", "Operators without a URI who have no reachable phone, by presence.");
        foreach (var presence in Enum.GetValues<Presence>())
            page.Add(calls.Operators.Count(one => one.Presence == presence && one.IsOffline), ("presence", presence.Text()));
        page.Gauge("moh_phones", "Phones that are registered with this server, by the state of their flow.");
        foreach (var state in Enum.GetValues<FlowState>())
            page.Add(calls.Phones.GetValueOrDefault(state), ("state", state.Text()));

        page.Gauge("moh_operators_auto_paused", "Operators who are paused now because they missed calls.")
            .Add(calls.Operators.Count(one => one.PauseReason == Operator.AutoPauseReason));
        page.Counter("moh_operator_auto_pauses_total", "Times that this server paused an operator for missing calls.").Add(calls.AutoPauses);

        page.Gauge("moh_sip_dialogs", "SIP dialogs now.").Add(calls.Held.Dialogs);
        page.Gauge("moh_sip_transactions", "SIP transactions now, also those that only wait for retransmissions.").Add(calls.Held.Transactions);
        page.Gauge("moh_signalling_timers", "Timers that are set on the signalling loop.").Add(calls.Held.Timers);
        page.Counter("moh_sip_replies_total", "SIP responses sent.");
        foreach (var ((method, status), count) in calls.Replies)
            page.Add(count, ("method", method), ("code", status.ToString(CultureInfo.InvariantCulture)));
    }

    private static void Outgoing(Exposition page, OutgoingCounts counts)
    {
        page.Counter("moh_outgoing_calls_total", "Outgoing calls that have counted toward the hourly limits.").Add(counts.Made);
        page.Gauge("moh_outgoing_calls_last_hour", "Such calls in the last hour, also from before a restart.").Add(counts.LastHour);
        page.Gauge("moh_outgoing_calls_limit", "The most such calls in an hour.").Add(counts.Limit);
        page.Counter("moh_outgoing_calls_refused_total", "Outgoing calls that a limit or Dial:Allowed has refused.");
        foreach (var cause in Enum.GetValues<OutgoingRefusal>())
            page.Add(counts.Refused.GetValueOrDefault(cause), ("cause", cause.Text()));
    }

    private static void Media(Exposition page, MediaCounters media)
    {
        page.Gauge("moh_media_streams", "Streams that hold RTP ports.").Add(media.Streams);
        page.Counter("moh_media_packets_sent_total", "Media packets that the kernel accepted.").Add(media.PacketsSent);
        page.Counter("moh_media_send_errors_total", "Media packets that the kernel refused.").Add(media.SendErrors);
        page.Counter("moh_media_packets_received_total", "Media packets read, without those that the kernel filter discards.")
            .Add(media.PacketsReceived);
        page.Counter("moh_pacing_ticks_total", "Times that a pacing thread had something to send.").Add(media.Ticks);
        page.Counter("moh_pacing_late_ticks_total", "Ticks that began over 5 ms late.").Add(media.LateTicks);
        page.Counter("moh_pacing_lateness_seconds_total", "The sum of the time by which ticks began late.").Add(media.Lateness.TotalSeconds);
        page.Counter("moh_pacing_allocated_bytes_total", "Managed memory allocated by the pacing threads.").Add(media.BytesAllocated);
    }

    private static void OwnProcess(Exposition page)
    {
        using var process = Process.GetCurrentProcess();
        page.Gauge("process_start_time_seconds", "When the process started, as Unix time.")
            .Add(new DateTimeOffset(process.StartTime).ToUnixTimeSeconds());
        page.Counter("process_cpu_seconds_total", "User and system CPU time.").Add(process.TotalProcessorTime.TotalSeconds);
        page.Gauge("process_resident_memory_bytes", "Resident memory.").Add(process.WorkingSet64);
        page.Gauge("process_open_fds", "Open file descriptors.").Add(process.HandleCount);
        page.Gauge("dotnet_gc_heap_bytes", "Managed memory in use.").Add(GC.GetTotalMemory(forceFullCollection: false));
        var full = new[] { GCKind.FullBlocking, GCKind.Background }.Select(GC.GetGCMemoryInfo).MaxBy(collection => collection.Index);
        page.Gauge("dotnet_gc_live_heap_bytes", "Managed memory that outlived the last full collection.")
            .Add(full.HeapSizeBytes - full.FragmentedBytes);
        page.Counter("dotnet_gc_full_collections_total", "Collections of the whole heap.").Add(GC.CollectionCount(GC.MaxGeneration));
        page.Counter("dotnet_gc_allocated_bytes_total", "Managed memory allocated since the start.").Add(GC.GetTotalAllocatedBytes());
        page.Counter("dotnet_gc_pause_seconds_total", "Time for which garbage collection stopped all threads.")
            .Add(GC.GetTotalPauseDuration().TotalSeconds);
    }
}
