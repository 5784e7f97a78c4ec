using Moh.Calls.Legs;
using Moh.Calls.Logging;
using Moh.Queues.Records;
using Moh.Sip;

namespace Moh.Calls;

/// <summary>What all calls share.</summary>
internal sealed class Exchange(SipStack sip, ICallJournal journal, CallOptions options, CallLog log)
{
    private long _arrivals;

    public SipStack Sip => sip;

    public ICallJournal Journal => journal;

    public CallOptions Options => options;

    public CallLog Log => log;

    /// <summary>The live calls that came to us, which is what MaxCalls limits.</summary>
    public HashSet<Leg> Callers { get; } = [];

    /// <summary>Time that only moves forward.</summary>
    public TimeSpan Elapsed => sip.Loop.Scheduler.Now;

    public DateTimeOffset Now => sip.Loop.Time.GetUtcNow();

    public long NextArrival() => ++_arrivals;
}
