using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using Xunit;

namespace Moh.Testing;

/// <summary>What a program left behind.</summary>
internal sealed record Finished(int ExitCode, string Output, string Error)
{
    /// <summary>The output of a run that must have succeeded.</summary>
    public string Succeeded()
    {
        Assert.True(ExitCode == 0, ToString());
        return Output;
    }
}

/// <summary>A program that a test started, with its output captured. Disposal kills it.</summary>
internal sealed class ChildProcess : IDisposable
{
    private const int SigTerm = 15;
    private const int SigCont = 18;
    private const int SigStop = 19;

    private readonly Process process;
    private readonly StringBuilder log = new();
    private readonly Task<string> output;
    private readonly Task<string> error;

    public ChildProcess(string program, IEnumerable<string> arguments, string folder, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        process = Process.Start(start)!;
        output = Collect(process.StandardOutput);
        error = Collect(process.StandardError);
    }

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    /// <summary>Both output streams so far.</summary>
    public string Log
    {
        get
        {
            lock (log)
                return log.ToString();
        }
    }

    public static Finished Run(string program, IEnumerable<string> arguments, string folder, params (string, string)[] environment)
    {
        using var child = new ChildProcess(program, arguments, folder, environment);
        return child.WaitForExit();
    }

    public void Type(string line) => process.StandardInput.WriteLine(line);

    /// <summary>Waits for a line that holds all these texts, and returns it.</summary>
    public string WaitForLog(params string[] texts) => WaitForLog(() => Log, texts);

    /// <summary>The same for a log that the program writes elsewhere.</summary>
    public string WaitForLog(Func<string> read, string[] texts)
    {
        string? Find() => read().Split('\n').FirstOrDefault(line => texts.All(text => line.Contains(text, StringComparison.Ordinal)));
        string What() => $"\"{string.Join("\" and \"", texts)}\" from {process.StartInfo.FileName}, which wrote:\n{read()}";
        Wait.Until(() => (HasExited && output.IsCompleted && error.IsCompleted) || Find() is not null, What);
        return Find() ?? throw new InvalidOperationException($"The program ended with no {What()}");
    }

    public Finished WaitForExit()
    {
        Wait.Until(() => HasExited && output.IsCompleted && error.IsCompleted, () => $"{process.StartInfo.FileName} to end:\n{Log}");
        return new(process.ExitCode, output.Result, error.Result);
    }

    /// <summary>Asks the program to end, as a service manager would, and waits.</summary>
    public Finished Stop()
    {
        if (!HasExited)
            _ = Signal(Id, SigTerm);
        return WaitForExit();
    }

    /// <summary>Takes the CPU from the program for this long. Linux only.</summary>
    public void Freeze(TimeSpan time)
    {
        Pause();
        Thread.Sleep(time);
        Continue();
    }

    public void Pause() => _ = Signal(Id, SigStop);

    public void Continue() => _ = Signal(Id, SigCont);

    public void Kill()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Signal(int pid, int signal);

    // A thread of its own, since tests that block can starve the pool, and a full pipe would stall the program.
    private Task<string> Collect(StreamReader stream) => Task.Factory.StartNew(
        () =>
        {
            var text = new StringBuilder();
            using var reader = stream;
            while (reader.ReadLine() is { } line)
            {
                text.Append(line).Append('\n');
                lock (log)
                    log.Append(line).Append('\n');
            }

            return text.ToString();
        },
        CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
