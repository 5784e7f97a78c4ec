namespace Moh.Provisioning.Archive;

/// <summary>Runs work on the recordings' disk on a thread of its own. A pool thread that waited for a slow disk would hold up calls.</summary>
internal static class DiskWork
{
    public static Task<T> RunAsync<T>(Func<T> work) => Task.Factory.StartNew(
        work, CancellationToken.None, TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously, TaskScheduler.Default);

    public static Task RunAsync(Action work) => RunAsync(() =>
    {
        work();
        return true;
    });

    public static bool IsDiskError(this Exception error) => error is IOException or UnauthorizedAccessException or InvalidDataException;
}
