using Moh.Media.Streams;

namespace Moh.UnitTests.Media;

/// <summary>Makes two streams hear each other, as a media session does for a talk.</summary>
internal static class Bridging
{
    public static void Bridge(this RtpSession one, RtpSession other, long now)
    {
        one.Hear([other], now);
        other.Hear([one], now);
    }

    public static void Unbridge(this RtpSession one, long now)
    {
        one.Talkers.SingleOrDefault()?.Hear([], now);
        one.Hear([], now);
    }

    public static void Bridge(this IMediaStream one, IMediaStream other)
    {
        one.Hear(other);
        other.Hear(one);
    }
}
