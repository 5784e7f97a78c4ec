using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Moh.Server.Doctor;
using Moh.Server.Http;
using Moh.Server.Operations;
using Moh.Server.Settings;

namespace Moh.Server.Cli;

/// <summary><c>moh doctor</c>.</summary>
internal static class DoctorCommand
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public static Command Create()
    {
        var command = new MohCommand(
            "doctor",
            "Check an installation, running or not, and say how to mend it. Changes nothing.",
            "moh doctor --config /etc/moh/appsettings.json");
        foreach (var flag in SettingsFlags.All.Append(ClientCommand.Json))
            command.Add(flag);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult line, CancellationToken cancel)
    {
        var loaded = SettingsFlags.Load(line);
        var patient = new Patient(loaded, () => ConsultAsync(loaded.Settings.Control).GetAwaiter().GetResult());
        var findings = await Examination.RunAsync(Examination.ChecksOf(patient), Examination.TimeLimit, cancel);
        var report = new Report(
            findings.Count(each => each.Finding.Grade == Grade.Failed),
            findings.Count(each => each.Finding.Grade == Grade.Warning),
            [.. findings.Select(each => new Row(each.Check, $"{each.Finding.Grade}".ToLowerInvariant(), each.Finding.Message, each.Finding.Remedy))]);

        var output = line.InvocationConfiguration.Output;
        if (line.GetValue(ClientCommand.Json))
            await output.WriteLineAsync(JsonSerializer.Serialize(report, ClientCommand.Indented));
        else
            Show(new Screen(output), report);
        return (int)(report.Failures == 0 ? ExitCode.Done : ExitCode.Failed);
    }

    private static void Show(Screen screen, Report report)
    {
        foreach (var row in report.Findings)
        {
            screen.Line($"{(row.Remedy is null ? row.Status : row.Status.ToUpperInvariant()),-8} {row.Check,-13} {row.Message}");
            if (row.Remedy is not null)
                screen.Line($"{"",-22} To mend it: {row.Remedy}");
        }

        screen.Line(report is { Failures: 0, Warnings: 0 } ? "All is well." : $"Failures: {report.Failures}. Warnings: {report.Warnings}.");
    }

    private static async Task<Consultation> ConsultAsync(ControlSettings control)
    {
        if (control.Http is not { } http || !IsOwn(http.Address))
            return new();

        var (found, url) = (new Consultation(), new Uri($"http://{HttpPort.Reachable(http)}"));
        using var patience = new CancellationTokenSource(Patience);
        using var server = new RpcClient(url, control.Token, patience.Token);
        try
        {
            found = new((await server.CallAsync("mohqueue.server")).Deserialize<ServerReply>(Replies.Json));
            return found with { Queues = (await server.CallAsync("mohqueue.list")).Deserialize<QueueReply[]>(Replies.Json) };
        }
        catch (CommandException error)
        {
            return error.InnerException is HttpRequestException { HttpRequestError: HttpRequestError.ConnectionError }
                ? new()
                : found with { Problem = error.Message };
        }
        catch (OperationCanceledException)
        {
            return found with { Problem = $"What listens at {url} did not answer within {Patience.TotalSeconds} s." };
        }
    }

    // Settings that were copied from another machine must not send the token there.
    private static bool IsOwn(IPAddress address)
    {
        try
        {
            using var probe = new Socket(address.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
            probe.Bind(new IPEndPoint(address, 0));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    /// <summary>What scripts see, so the names never change.</summary>
    private sealed record Report(int Failures, int Warnings, IReadOnlyList<Row> Findings);

    private sealed record Row(string Check, string Status, string Message, string? Remedy);
}
