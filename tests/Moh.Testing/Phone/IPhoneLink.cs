using System.Net;

namespace Moh.Testing.Phone;

/// <summary>Carries whole SIP messages between a scripted phone and one peer.</summary>
internal interface IPhoneLink
{
    IPEndPoint Local { get; }

    /// <summary>As Via spells it: UDP or TCP.</summary>
    string Transport { get; }

    /// <summary>Whether the phone must retransmit by itself. Otherwise it sends only what the script says.</summary>
    bool Lossy => false;

    void Send(byte[] message);

    /// <summary>The next message, or null if none comes in time. A link on a fake clock never waits.</summary>
    byte[]? Receive(TimeSpan timeout);
}
