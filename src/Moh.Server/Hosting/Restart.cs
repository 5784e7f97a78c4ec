using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Sip.Runtime;
using Moh.Storage;

namespace Moh.Server.Hosting;

/// <summary>Takes over the calls that the last process left, and leaves this one's for the next.</summary>
internal sealed partial class Restart(SignallingLoop loop, Switchboard switchboard, Database database, TimeSpan within, ILogger<Restart> log)
{
    private static readonly TimeSpan ByeGrace = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan CancelGrace = TimeSpan.FromMilliseconds(600);
    private static readonly TimeSpan SavingTime = TimeSpan.FromSeconds(3);

    /// <summary>Gives the step that resumes the calls and then begins to read SIP, so that no request in a saved dialog gets 481.</summary>
    /// <exception cref="StorageException">The saved calls cannot be read.</exception>
    public async Task<Action> PrepareAsync()
    {
        var (calls, notes) = (await database.SavedCalls.LoadAsync(), await database.Journal.Notes.LoadAsync());
        return () =>
        {
            switchboard.Recall(notes);
            switchboard.Restore(calls, Restoring.InPlace);
            switchboard.Start();
        };
    }

    /// <summary>The music plays on until the loop and the media are stopped.</summary>
    public async Task StopAsync()
    {
        if (within == TimeSpan.Zero)
        {
            await AtMost(ByeGrace, await loop.InvokeAsync(switchboard.CloseAsync));
            return;
        }

        await AtMost(CancelGrace, await loop.InvokeAsync(switchboard.Suspend));
        if (await database.Journal.FlushAsync(SavingTime))
            return;

        var (count, byes) = await loop.InvokeAsync(() => switchboard.DropUnsaved(() => database.Journal.Lag));
        LogUnsaved(count);
        await AtMost(ByeGrace, byes);
    }

    private static Task<Task> AtMost(TimeSpan time, Task work) => Task.WhenAny(work, Task.Delay(time));

    [LoggerMessage(
        LogLevel.Warning,
        "The database did not take the last save. {Count} calls that it does not hold were hung up on; the rest can resume from an earlier save.")]
    private partial void LogUnsaved(int count);
}
