using Moh.CallCentre.Queues;
using Moh.Queues.Archive;
using Moh.Queues.Records;

namespace Moh.CallCentre.Reporting;

/// <summary>Describes a live call for the archive of recordings. The talk is null while the caller has reached nobody.</summary>
public static class RecordedCalls
{
    public static (RecordedCall Call, RecordedTalk? Talk) Of(QueueCaller caller)
    {
        var record = CallDetails.Of(caller);
        return (CallOf(record), caller.IsTalking ? new(caller.Call.Clock.Now, record.Queue ?? "", caller.Cdr.Operator ?? "") : null);
    }

    public static (RecordedCall Call, RecordedTalk? Talk) Of(OperatorCall made) =>
        (CallOf(CallDetails.Of(made)), new(made.Call.Clock.Now, Queue: "", made.Facts.Operator));

    private static RecordedCall CallOf(CallDetail record) => new(record.Id, record.CallId, record.From, record.Number, record.Name, record.ArrivedAt);
}
