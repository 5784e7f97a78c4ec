using System.Globalization;
using Moh.Audio.Recording;
using Moh.Benchmarks.Callers;
using Moh.Benchmarks.Measuring;
using Moh.Media;
using Moh.Testing;

namespace Moh.Benchmarks.Senders;

/// <summary>How a server is started, and for how many phones.</summary>
internal sealed record Setting(int Phones, string SendPath = "auto", bool Secure = false, bool BothCores = false, int RestSeconds = 0)
{
    public bool HasTls { get; init; }

    public RecordingFormat? RecordingFormat { get; init; }
}

/// <summary>The real server with its default media settings, one queue, and callers who can be added between measurements.</summary>
internal sealed class LoadedMoh : IDisposable
{
    public const string Queue = "hold";

    /// <summary>The last part of a warm-up, in which each stream's clock is set.</summary>
    public const int SettleSeconds = 2;

    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false });
    private readonly List<string> failures = [];
    private readonly Cores cores;
    private readonly Setting setting;
    private readonly long idleBytes;
    private int dialled;

    public LoadedMoh(Cores cores, Setting setting)
    {
        (this.cores, this.setting) = (cores, setting);
        var standard = new MediaOptions();
        var moh = new MohProcess(
            ("MaxCalls", setting.Phones), ("Rtp:PortMin", standard.PortMin), ("Rtp:PortMax", standard.PortMax), ("Rtp:SendPath", setting.SendPath))
        { LogsToFile = true };
        if (setting.RecordingFormat is { } format)
            moh.Configure("Recording:Format", $"{format}");
        MohProcess Start() => (setting.HasTls ? moh.WithTls() : moh).Start();
        Moh = setting.BothCores ? cores.StartOnBoth(Start) : cores.StartSender(Start);
        try
        {
            var uri = Moh.AddQueue(Queue, (0, Pcmu.Clip()));
            Moh.WaitUntilActive(Queue);
            SendPath = Moh.WaitForLog("Media path:");
            Thread.Sleep(TimeSpan.FromSeconds(setting.RestSeconds));
            idleBytes = Usage.Resident(Moh.Id);
            Phones = new(setting.Phones, setting.Secure);
            Trunk = new(Moh.Sip, uri, Phones);
        }
        catch
        {
            Moh.Dispose();
            throw;
        }
    }

    public MohProcess Moh { get; }

    public Phones Phones { get; }

    public Trunk Trunk { get; }

    /// <summary>The line from the log that says which way packets go out.</summary>
    public string SendPath { get; }

    /// <summary>Holds callers in the queue, measures them, and hangs up.</summary>
    public static MohRun Hold(Cores cores, Setting setting, Load load)
    {
        using var server = new LoadedMoh(cores, setting);
        Console.WriteLine($"Moh's log: {server.SendPath}");
        server.DialUpTo(load.Callers);
        var run = server.Measure(load);
        server.HangUp();
        return run;
    }

    /// <summary>Adds callers until there are this many. Each dials the user that is given for the caller's number, or the queue.</summary>
    public void DialUpTo(int callers, Func<int, string>? user = null)
    {
        Trunk.Dial(Enumerable.Range(dialled, callers - dialled), caller => Moh.Uri(user?.Invoke(caller) ?? Queue));
        dialled = callers;
    }

    /// <summary>The run's failures are complete after <see cref="HangUp"/>.</summary>
    public MohRun Measure(Load load, Action<TimeSpan>? wait = null)
    {
        wait ??= Trunk.Serve;

        // A first reading has its code compiled outside the window.
        Counters(wait);
        wait(TimeSpan.FromSeconds(Math.Max(0, load.WarmUpSeconds - SettleSeconds)));
        var before = Counters(wait);
        var measurement = Measurement.Take(Moh.Id, Phones, cores, load with { WarmUpSeconds = SettleSeconds, BothCores = setting.BothCores }, wait);
        var after = Counters(wait);

        double Rise(string name) => after[name] - before[name];
        if (after["moh_media_streams"] < load.Callers)
            failures.Add($"only {after["moh_media_streams"]:N0} of {load.Callers:N0} streams were left");
        return new(
            measurement,
            idleBytes,
            Rise("moh_media_packets_sent_total"),
            Rise("moh_media_packets_received_total"),
            Rise("dotnet_gc_allocated_bytes_total"),
            Rise("moh_pacing_allocated_bytes_total"))
        { Failures = failures };
    }

    /// <summary>Ends the calls of the first so many callers, or of all.</summary>
    public void HangUp(int callers = int.MaxValue)
    {
        Trunk.HangUp(callers);
        failures.AddRange(Trunk.Failures);
    }

    public void Dispose()
    {
        Trunk.Dispose();
        Phones.Dispose();
        Moh.Dispose();
        http.Dispose();
    }

    /// <summary>The metrics that have no labels. The calls go on while the server answers.</summary>
    private Dictionary<string, double> Counters(Action<TimeSpan> wait)
    {
        var page = http.GetStringAsync($"{Moh.HttpUrl}/metrics");
        while (!page.IsCompleted)
            wait(TimeSpan.FromMilliseconds(10));
        return page.GetAwaiter().GetResult().Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Where(line => line[0] != '#' && !line.Contains('{'))
            .Select(line => line.Split(' '))
            .ToDictionary(parts => parts[0], parts => double.Parse(parts[1], CultureInfo.InvariantCulture));
    }
}
