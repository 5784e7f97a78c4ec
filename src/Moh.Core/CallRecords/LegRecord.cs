namespace Moh.Core.CallRecords;

/// <summary>One phone's part in a call.</summary>
/// <param name="Role"><c>caller</c>, <c>operator</c> or <c>supervisor</c>.</param>
/// <param name="CallId">The leg's own SIP Call-ID.</param>
/// <param name="Uri">Who was at the other end.</param>
/// <param name="SipAddress">Where its SIP came from or went, such as <c>udp:192.0.2.7:5060</c>.</param>
/// <param name="LocalRtp">Moh's address and port.</param>
/// <param name="RemoteRtp">The address and port in the phone's SDP.</param>
/// <param name="Codec">The last that was agreed.</param>
/// <param name="Encryption">The method and the cipher, or null for clear audio.</param>
/// <param name="Quality">What was measured.</param>
public sealed record LegRecord(
    string Role,
    string CallId,
    string Uri,
    string SipAddress,
    string LocalRtp,
    string? RemoteRtp,
    string? Codec,
    string? Encryption,
    MediaQuality Quality)
{
    /// <summary>The name of the trunk that the leg ran through, or null.</summary>
    public string? Trunk { get; init; }

    /// <summary>The party was a colleague in a consultation or a conference, and was never handed the caller.</summary>
    public bool Consulted { get; init; }

    /// <summary>The security code of the leg's last ZRTP handshake, or null.</summary>
    public string? Sas { get; init; }

    /// <summary>The code that the phone showed at the end. It differs from <see cref="Sas"/> if Moh had relayed another leg's.</summary>
    public string? ShownSas { get; init; }
}
