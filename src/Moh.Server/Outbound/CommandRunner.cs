using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace Moh.Server.Outbound;

/// <summary>
/// <paramref name="Problem"/> is null where the command ended in time with status 0. <paramref name="IsCut"/> says that it printed more
/// than was kept.
/// </summary>
internal sealed record CommandResult(string Output, bool IsCut, string? Problem);

/// <summary>
/// Runs a program with no shell, no input, a time limit, and none of Moh's own environment but the few names that any program needs.
/// </summary>
internal static partial class CommandRunner
{
    private const int MaxErrorBytes = 512;
    private const int KillSignal = 9;

    private static readonly string[] Inherited = ["PATH", "HOME", "LANG", "LC_ALL", "TZ", "TMPDIR", "SystemRoot", "TEMP"];

    // In a process group of its own, a child can still be found after its parent has gone.
    private static readonly string? NewSession = Array.Find(["/usr/bin/setsid", "/bin/setsid"], File.Exists);

    /// <summary>
    /// <paramref name="command"/> is the program and then its arguments. <paramref name="stop"/> ends it as the limit does, without an
    /// exception.
    /// </summary>
    public static async Task<CommandResult> RunAsync(
        IReadOnlyList<string> command, IReadOnlyDictionary<string, string> environment, TimeSpan limit, int maxOutputBytes, CancellationToken stop)
    {
        using var process = new Process { StartInfo = StartOf(command, environment) };
        try
        {
            // Starting blocks, so it is kept off the caller's thread.
            await Task.Run(process.Start, CancellationToken.None);
        }
        catch (Win32Exception error)
        {
            return new("", false, $"{command[0]} could not be started: {error.Message}");
        }

        process.StandardInput.Close();
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(stop);
        patience.CancelAfter(limit);
        using var output = process.StandardOutput;
        using var errors = process.StandardError;
        var printed = ReadAsync(output.BaseStream, maxOutputBytes, patience.Token);
        var complained = ReadAsync(errors.BaseStream, MaxErrorBytes, patience.Token);
        try
        {
            await Task.WhenAll(printed, complained, process.WaitForExitAsync(patience.Token)).WaitAsync(patience.Token);
        }
        catch (OperationCanceledException)
        {
            End(process);
            return new(
                "", false, stop.IsCancellationRequested ? $"{command[0]} was stopped" : $"{command[0]} was ended after {limit.TotalSeconds} s");
        }

        var (text, isCut) = await printed;
        return new(
            text,
            isCut,
            process.ExitCode == 0 ? null : $"{command[0]} ended with status {process.ExitCode}: {(await complained).Text}".TrimEnd(':', ' ', '\n'));
    }

    private static ProcessStartInfo StartOf(IReadOnlyList<string> command, IReadOnlyDictionary<string, string> environment)
    {
        var start = NewSession is null ? new ProcessStartInfo(command[0], command.Skip(1)) : new ProcessStartInfo(NewSession, command);
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        foreach (var name in start.Environment.Keys.Except(Inherited, StringComparer.OrdinalIgnoreCase).ToList())
            start.Environment.Remove(name);
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        return start;
    }

    /// <summary>Reads to the end, so that the program never blocks on a full pipe.</summary>
    private static async Task<(string Text, bool IsCut)> ReadAsync(Stream stream, int most, CancellationToken stop)
    {
        using var kept = new MemoryStream();
        var (buffer, total) = (new byte[4096], 0L);
        while (await stream.ReadAsync(buffer, stop) is > 0 and var count)
        {
            kept.Write(buffer, 0, Math.Min(count, most - (int)kept.Length));
            total += count;
        }

        return (Encoding.UTF8.GetString(kept.ToArray()), total > most);
    }

    private static void End(Process process)
    {
        try
        {
            process.Kill(entireProcessTree: true);
        }
        catch (Exception error) when (error is Win32Exception or AggregateException)
        {
            // A child that has changed its user is out of reach. The rest of the group is not.
        }

        if (NewSession is not null)
            _ = Kill(-process.Id, KillSignal);
    }

    [LibraryImport("libc", EntryPoint = "kill")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Kill(int process, int signal);
}
