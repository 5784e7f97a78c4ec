using Moh.Calls;
using Moh.Core;
using Moh.Queues.Records;

namespace Moh.CallCentre.Flows;

/// <summary>Saves a call and waits for the database, for a change that no crash may undo once somebody has been told of it.</summary>
/// <param name="loop">Where the calls run.</param>
/// <param name="journal">Takes the save.</param>
/// <param name="isResumed">False if no call is resumed after a crash, so that there is nothing to wait for.</param>
public sealed class CallStore(SignallingLoop loop, ICallJournal journal, bool isResumed)
{
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(2);

    /// <summary>False if the database has not taken the save in time. Call it only between two pieces of the call's work.</summary>
    public Task<bool> StoreAsync(Call call, TimeSpan timeout)
    {
        if (!isResumed)
            return Task.FromResult(true);
        loop.Faults.Run(call, call.Checkpointer.SaveNow);
        return journal.IsWriting ? journal.FlushAsync(timeout) : Task.FromResult(false);
    }

    /// <summary>The same, once the call has finished its present work. <paramref name="done"/> runs for the call, unless that has ended.</summary>
    public void Store(Call call, Action<bool> done) =>
        loop.Post(() => loop.After(StoreAsync(call, LongestWait), isStored => call.RunNext(() => done(isStored))));
}
