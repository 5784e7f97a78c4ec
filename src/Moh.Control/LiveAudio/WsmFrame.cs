using System.Buffers.Binary;
using Moh.Media.Rtp;

namespace Moh.Control.LiveAudio;

/// <summary>A binary WebSocket message of the WSM format: a header of 10 bytes, and one whole RTP packet.</summary>
internal static class WsmFrame
{
    private const int HeaderSize = 10;
    private const byte Media = 1;
    private const ushort Rtp = 1;

    public static byte[] Of(in RtpHeader header, ReadOnlySpan<byte> payload, int port)
    {
        var frame = new byte[HeaderSize + RtpHeader.Size + payload.Length];
        frame[0] = Media;
        BinaryPrimitives.WriteUInt32BigEndian(frame.AsSpan(2), header.Ssrc);
        BinaryPrimitives.WriteUInt16BigEndian(frame.AsSpan(6), (ushort)port);
        BinaryPrimitives.WriteUInt16BigEndian(frame.AsSpan(8), Rtp);
        header.Write(frame.AsSpan(HeaderSize));
        payload.CopyTo(frame.AsSpan(HeaderSize + RtpHeader.Size));
        return frame;
    }
}
