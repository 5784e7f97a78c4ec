namespace Moh.Server.Doctor;

/// <summary>A named check. It may block, and must change nothing.</summary>
internal sealed record Check(string Name, Func<IEnumerable<CheckResult>> Run);

/// <summary>Runs the checks side by side, so that one which fails or hangs costs the others nothing.</summary>
internal static class CheckRunner
{
    public static readonly TimeSpan TimeLimit = TimeSpan.FromSeconds(40);

    public static IEnumerable<Check> ChecksOf(DoctorContext context)
    {
        // The defaults would stand in for the user's values, and every finding would be about the wrong server.
        Check OnSettings(string name, Func<DoctorContext, IEnumerable<CheckResult>> run) =>
            new(name, () => context.Loaded.IsUnreadable ? [CheckResult.Skipped("the settings cannot be read")] : run(context));

        return
        [
            new("settings", () => SettingsFileCheck.Run(context.Loaded)),
            OnSettings("safety", _ => SafetyCheck.Run(context.Settings, context.Inspection.Value?.Rows)),
            OnSettings("server", ServerCheck.Run),
            OnSettings("database", DatabaseCheck.Run),
            OnSettings("queues", QueueCheck.Run),
            OnSettings("trunks", TrunkCheck.Run),
            OnSettings("ports", PortCheck.Run),
            OnSettings("binrpc", BinRpcCheck.Run),
            OnSettings("capacity", CapacityCheck.Run),
            OnSettings("address", _ => new AddressCheck(context.Settings, Network.OfThisHost()).Run()),
            OnSettings("certificates", _ => CertificateCheck.Run(context.Settings)),
            OnSettings("media", MediaCheck.Run),
            OnSettings("recordings", RecordingCheck.Run),
            OnSettings("reports", ReportCheck.Run),
        ];
    }

    public static async Task<List<(string Check, CheckResult Finding)>> RunAsync(IEnumerable<Check> checks, TimeSpan limit, CancellationToken cancel)
    {
        var results = await Task.WhenAll(checks.Select(async check =>
            (await RunAsync(check, limit, cancel)).Select(finding => (check.Name, finding))));
        return [.. results.SelectMany(findings => findings)];
    }

    private static async Task<List<CheckResult>> RunAsync(Check check, TimeSpan limit, CancellationToken cancel)
    {
        try
        {
            return await Task.Factory.StartNew(() => check.Run().ToList(), cancel, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .WaitAsync(limit, cancel);
        }
        catch (TimeoutException)
        {
            return [CheckResult.Failed($"The check did not end within {limit.TotalSeconds} s.", "Look for a disk, mount or database that hangs.")];
        }
        catch (Exception error) when (!cancel.IsCancellationRequested)
        {
            return [CheckResult.Failed($"The check could not be made: {error.Message}", "Run moh doctor as the user that runs the server.")];
        }
    }
}
