using Moh.Control.BinRpc;
using Moh.Server.Settings;
using Moh.Web.Http;

namespace Moh.Server.Hosting;

/// <summary>
/// How many calls, RTP streams and SIP connections fit into the port range and the file limit, with a warning for each shortfall.
/// There are more streams than calls, so that a full server can still bridge its callers to operators.
/// </summary>
internal sealed record Capacity(int Calls, int Streams, int Connections, IReadOnlyList<string> Warnings)
{
    /// <summary>Descriptors kept for the runtime's libraries, the database, audio files and control connections.</summary>
    public const int Reserved = 256 + HttpFront.MaxConnections;

    private const int CallsPerOperatorLeg = 10;

    public static Capacity Of(MohSettings settings, long fileLimit)
    {
        var warnings = new List<string>();
        var calls = settings.MaxCalls;
        var connections = settings.Sip.MaxConnections;

        var pairs = settings.Rtp.PortPairs;
        if (pairs > 0 && CallsIn(pairs) < calls)
        {
            warnings.Add($"The ports from Rtp:PortMin {settings.Rtp.Media.PortMin} to Rtp:PortMax {settings.Rtp.Media.PortMax} "
                + $"hold only {CallsIn(pairs)} calls, fewer than MaxCalls {calls}. "
                + $"Each call takes two ports, and one in {CallsPerOperatorLeg} two more for an operator.");
            calls = CallsIn(pairs);
        }

        // Each binrpc connection that is allowed may need three descriptors: its own, a refused one, and a reply FIFO.
        var reserved = Reserved + (3 * Math.Max(0, settings.Control.Ctl.MaxConnections - CtlOptions.UsualConnections));
        var free = Math.Max(fileLimit - reserved, 8);
        var needed = reserved + (2 * StreamsFor(calls)) + connections;
        if (needed > fileLimit)
        {
            // Calls come first, but they leave connections an eighth, so that callers over TCP can still get in.
            connections = (int)Math.Min(connections, Math.Max(free / 8, free - (2 * StreamsFor(calls))));
            var fitting = Math.Min(calls, CallsIn((free - connections) / 2));

            // Losing only connections that no caller would need is not worth a warning.
            if (fitting < calls || connections < calls)
            {
                warnings.Add($"The limit of {fileLimit} open files holds only {fitting} calls and {connections} SIP connections. "
                    + $"MaxCalls and Sip:MaxConnections need {needed}: raise it with ulimit -n, or LimitNOFILE under systemd.");
            }

            calls = fitting;
        }

        return new(calls, (int)Math.Min(int.MaxValue, (free - connections) / 2), connections, warnings);
    }

    /// <summary>The lowest multiple of 64 that, as a file limit, holds this many streams.</summary>
    public static long FileLimitFor(MohSettings settings, int streams)
    {
        const int Step = 64;
        long limit = Step * ((Reserved + (2L * streams)) / Step);
        while (Of(settings, limit).Streams < streams)
            limit += Step;
        return limit;
    }

    /// <summary>
    /// Recordings borrow half of the descriptors that streams do not use now, two for each stream. The other half takes the calls that come
    /// while a recording is being closed for them.
    /// </summary>
    public long RecordingsBeside(long streamsInUse) => Math.Max(0, Streams - streamsInUse);

    private static long StreamsFor(long calls) => calls + ((calls + CallsPerOperatorLeg - 1) / CallsPerOperatorLeg);

    // With room for only one stream, holding a caller is still worth more than nothing.
    private static int CallsIn(long streams) => (int)Math.Clamp(streams * CallsPerOperatorLeg / (CallsPerOperatorLeg + 1), 1, int.MaxValue);
}
