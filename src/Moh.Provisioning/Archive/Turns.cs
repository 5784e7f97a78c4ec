namespace Moh.Provisioning.Archive;

/// <summary>Runs pieces of asynchronous work one after another.</summary>
internal sealed class Turns
{
    private Task _last = Task.CompletedTask;

    public async Task RunAsync(Func<Task> work)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await Interlocked.Exchange(ref _last, done.Task);
        try
        {
            await work();
        }
        finally
        {
            done.SetResult();
        }
    }
}
