using System.Net;

namespace Moh.Sip;

internal sealed record SipOptions
{
    /// <summary>The host to put in Via and Contact, where it is not the listener's own address.</summary>
    public string? AdvertisedHost { get; init; }

    /// <summary>The port to go with <see cref="AdvertisedHost"/>, where it is not the listener's own.</summary>
    public int? AdvertisedPort { get; init; }

    /// <summary>Requests outside a dialog from anywhere else get 403.</summary>
    public IReadOnlyList<IPNetwork> TrustedNetworks { get; init; } = [];

    /// <summary>The value of the Server and User-Agent headers.</summary>
    public string Product { get; init; } = "Moh";
}
