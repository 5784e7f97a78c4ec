using System.Net.Sockets;
using System.Runtime.Versioning;
using Moh.Server.BinRpc;
using Moh.Server.Settings;

namespace Moh.Server.Doctor;

/// <summary>The sockets and the FIFO of kamcmd. A socket file that a crash left behind is no fault, and stays.</summary>
internal static class BinRpcCheck
{
    public static IEnumerable<Finding> Run(Patient patient)
    {
        if (!OperatingSystem.IsLinux())
            return [Finding.Skipped("binrpc needs Linux")];

        var (ctl, folder) = (patient.Settings.Control.Ctl, patient.Settings.Folder);
        List<Finding> findings = [];
        foreach (var listener in ctl.Listeners)
        {
            var path = listener.Path is null ? null : Path.GetFullPath(listener.Path, folder);
            var problem = patient.IsRunning ? Absence(path) : Obstacle(listener with { Path = path }, ctl);

            // The server starts without the socket that nobody asked for.
            findings.Add(Judge("Control:BinRpc", path ?? $"{listener.Address}", problem, isFatal: !ctl.IsDefault));
        }

        if (ctl.Fifo is not null && Path.GetFullPath(ctl.Fifo, folder) is var fifo)
            findings.Add(Judge("Control:Fifo", fifo, patient.IsRunning ? Absence(fifo) : CtlFifo.Obstacle(fifo) ?? Closed(fifo), isFatal: true));

        var hasFiles = ctl.Fifo is not null || ctl.Listeners.Any(listener => listener.Path is not null);
        if (hasFiles && (ctl.User ?? ctl.Group) is not null && !patient.IsRunning && SpecialFiles.OwnerObstacle(ctl) is { } obstacle)
        {
            findings.Add(new(
                ctl.IsDefault && ctl.Fifo is null ? Grade.Warning : Grade.Failed,
                $"The file for kamcmd cannot be made: {obstacle}.",
                "Correct Control:SocketUser or Control:SocketGroup. Only root may name another user, or a group that it is not in."));
        }

        return findings.DefaultIfEmpty(Finding.Ok("It is switched off."));

        Finding Judge(string key, string place, string? problem, bool isFatal) => problem is null
            ? Finding.Ok($"{place} {(patient.IsRunning ? "is left to the running server" : "is free")}.")
            : new(
                isFatal && !patient.IsRunning ? Grade.Failed : Grade.Warning,
                $"kamcmd cannot reach Moh at {place}: {problem}.",
                patient.IsRunning ? "Restart the server, and read its log." : $"Clear that place, or name another in {key}.");
    }

    [SupportedOSPlatform("linux")]
    private static string? Absence(string? path) =>
        path is not null && SpecialFiles.KindOf(path) is FileKind.Missing ? "it is not there, though the server runs" : null;

    [SupportedOSPlatform("linux")]
    private static string? Obstacle(CtlAddress address, CtlSettings settings)
    {
        try
        {
            if (address.Path is { } path)
                return CtlSocket.Obstacle(path, address.Type) ?? Closed(path);
            CtlSocket.Bind(address, settings).Dispose();
            return null;
        }
        catch (SocketException error)
        {
            return error.Message;
        }
    }

    private static string? Closed(string path) =>
        Path.GetDirectoryName(path) is not { } folder || !Directory.Exists(folder) ? "its folder does not exist"
        : !Permissions.MayWrite(folder) ? $"the user {Environment.UserName} may not write its folder"
        : null;
}
