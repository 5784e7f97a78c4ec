namespace Moh.Sip;

internal static class SipLimits
{
    /// <summary>A larger request is answered with 513.</summary>
    public const int MaxMessageBytes = 32 * 1024;
}
