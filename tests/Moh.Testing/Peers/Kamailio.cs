using System.Net;

namespace Moh.Testing.Peers;

/// <summary>Kamailio on one UDP port.</summary>
internal sealed class Kamailio : IDisposable
{
    private static readonly string[] BasicModules = ["tm", "sl", "rr", "pv", "siputils", "xlog"];

    private readonly TempFolder folder = new();
    private readonly ChildProcess process;

    /// <param name="network">Where it runs.</param>
    /// <param name="modules">What to load besides the modules that any proxy needs.</param>
    /// <param name="script">Module parameters and routes.</param>
    /// <param name="environment">Variables to add.</param>
    public Kamailio(PrivateNetwork network, string[] modules, string script, params (string, string)[] environment)
    {
        Sip = new IPEndPoint(IPAddress.Loopback, network.TakePorts());
        File.WriteAllText(folder["kamailio.cfg"], $$"""
            #!KAMAILIO
            listen=udp:{{Sip}}
            children=1
            disable_tcp=yes
            auto_aliases=no
            {{string.Join('\n', BasicModules.Concat(modules).Select(module => $"loadmodule \"{module}.so\""))}}
            {{script}}
            event_route[core:worker-one-init] {
                xlog("L_ERR", "the worker has started\n");
            }

            """);
        process = network.Start(
            Outside.Installed("/usr/sbin/kamailio"), ["-f", folder["kamailio.cfg"], "-DD", "-E", "-Y", folder.Path], folder.Path, environment);
        process.WaitForLog("the worker has started");
    }

    public IPEndPoint Sip { get; }

    public string WaitForLog(params string[] texts) => process.WaitForLog(texts);

    public void Dispose()
    {
        process.Dispose();
        folder.Dispose();
    }
}
