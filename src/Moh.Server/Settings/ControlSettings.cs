using System.Net;

namespace Moh.Server.Settings;

internal sealed class ControlSettings
{
    public static readonly IPEndPoint DefaultHttp = new(IPAddress.Loopback, 8060);

    public ControlSettings(SettingsReader read)
    {
        Http = read.Optional("Control:Http", Values.HttpAddress, DefaultHttp);
        Token = read.Optional("Control:Token", Values.Token);
        BinRpc = read.List("Control:BinRpc", ["unix:moh_ctl"], Values.Text);
    }

    /// <summary>Null where HTTP is switched off.</summary>
    public IPEndPoint? Http { get; }

    public string? Token { get; }

    public IReadOnlyList<string> BinRpc { get; }
}
