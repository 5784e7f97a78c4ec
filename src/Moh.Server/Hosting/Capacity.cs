using Moh.Server.Http;
using Moh.Server.Settings;

namespace Moh.Server.Hosting;

/// <summary>How many calls and SIP connections fit into the port range and the file limit, with a warning for each shortfall.</summary>
internal sealed record Capacity(int Calls, int Connections, IReadOnlyList<string> Warnings)
{
    /// <summary>Descriptors kept for the runtime's libraries, the database, audio files and control connections.</summary>
    public const int Reserved = 256 + HttpFront.MaxConnections;

    public static Capacity Of(MohSettings settings, long fileLimit)
    {
        var warnings = new List<string>();
        var (calls, connections) = (settings.MaxCalls, settings.Sip.MaxConnections);

        if (settings.Rtp.PortPairs is > 0 and var pairs && pairs < calls)
        {
            warnings.Add($"The ports from Rtp:PortMin {settings.Rtp.Media.PortMin} to Rtp:PortMax {settings.Rtp.Media.PortMax} "
                + $"hold only {pairs} calls, fewer than MaxCalls {calls}. Each call takes two ports.");
            calls = pairs;
        }

        var needed = Reserved + (2L * calls) + connections;
        if (needed > fileLimit)
        {
            // Calls come first, but they leave connections an eighth, so that callers over TCP can still get in.
            var free = Math.Max(fileLimit - Reserved, 8);
            connections = (int)Math.Min(connections, Math.Max(free / 8, free - (2L * calls)));
            var fitting = (int)Math.Min(calls, (free - connections) / 2);

            // Losing only connections that no caller would need is not worth an alarm.
            if (fitting < calls || connections < calls)
            {
                warnings.Add($"The limit of {fileLimit} open files holds only {fitting} calls and {connections} SIP connections. "
                    + $"MaxCalls and Sip:MaxConnections need {needed}: raise it with ulimit -n, or LimitNOFILE under systemd.");
            }

            calls = fitting;
        }

        return new(calls, connections, warnings);
    }
}
