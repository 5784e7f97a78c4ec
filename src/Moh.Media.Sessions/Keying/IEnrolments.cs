using Moh.Core;

namespace Moh.Media.Sessions.Keying;

/// <summary>What a handshake with the E flag has left, to be stored.</summary>
/// <param name="Zid">The phone's identifier, in hexadecimal.</param>
/// <param name="Client">What the phone's Hello calls its software.</param>
/// <param name="Sas">The code that the phone showed.</param>
/// <param name="Secret">The new PBX secret.</param>
/// <param name="IsProven">An earlier comparison of a SAS vouches for this handshake, through a retained secret or the old PBX secret.</param>
public sealed record NewEnrolment(string Zid, string Client, string Sas, byte[] Secret, bool IsProven);

/// <summary>The phones that trust this server to relay a SAS (RFC 6189 section 7.3.1). No member may block the signalling loop.</summary>
public interface IEnrolments
{
    /// <summary>Null unless the phone has an enrolment that is confirmed.</summary>
    byte[]? SecretOf(byte[] zid);

    /// <summary>Stores an enrolment, as confirmed if it <see cref="NewEnrolment.IsProven"/>. Returns why it was not stored, or null.</summary>
    Task<Failure?> EnrolAsync(string operatorName, NewEnrolment enrolment);
}
