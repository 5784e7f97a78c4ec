using System.Buffers.Binary;

namespace Moh.Media.Srtp;

/// <summary>Holds a stream to its <see cref="Protection"/> as that changes: which contexts are in use, and when plain RTP may pass.</summary>
/// <param name="ssrc">The stream's own.</param>
/// <param name="authenticated">Called for the first packet that authenticates under each receive key.</param>
internal sealed class SrtpGate(uint ssrc, Action authenticated) : IDisposable
{
    /// <summary>How long a replaced receive key is still taken, for packets under way and a peer whose answer had to be repeated.</summary>
    public const int GraceMs = 5000;

    private SrtpSender? sender;
    private SrtpReceiver? receiver, former;
    private SpentKeys? spent;
    private long formerUntil;
    private bool allowClear, peerIsSecure, sharesKey;

    public bool MaySend => sender is not null || allowClear;

    public bool TakesClear => allowClear && !peerIsSecure;

    /// <summary>There is a receive key under which nothing has come yet.</summary>
    public bool AwaitsProof => receiver is { IsProven: false };

    public void Apply(Protection next, long now)
    {
        // Should a context fail to be made, the stream is left silent and not clear.
        allowClear = false;
        if (next.Send != sender?.Key)
            SendWith(next.Send, next.SendFrom);
        if (next.Receive != receiver?.Key)
            ReceiveWith(next.Receive, now);
        sharesKey = next is { Send: { } send, Receive: { } receive } && send.HasSecretOf(receive);
        allowClear = next.AllowClear;
    }

    /// <summary>Makes the packet at the start of <paramref name="buffer"/> fit to send, and returns its length. Zero says not to send it.</summary>
    public int Seal(Span<byte> buffer, int length, bool rtcp) =>
        sender is null ? (allowClear ? length : 0) : rtcp ? sender.SealRtcp(buffer, length) : sender.SealRtp(buffer, length);

    /// <summary>Writes what a packet that authenticates holds to <paramref name="plain"/>, and returns its length. For any other, zero.</summary>
    public int Open(ReadOnlySpan<byte> packet, bool rtcp, Span<byte> plain, long now)
    {
        if (receiver is null || IsReflected(packet, rtcp))
            return 0;
        if (former is not null && now >= formerUntil)
            DropFormer();

        var first = !receiver.IsProven;
        var length = Open(receiver, packet, rtcp, plain, now);
        if (length > 0 && first)
            authenticated();
        if (length == 0 && former is not null)
            length = Open(former, packet, rtcp, plain, now);
        peerIsSecure |= length > 0;
        return length;
    }

    public void Dispose()
    {
        sender?.Dispose();
        receiver?.Dispose();
        DropFormer();
        (sender, receiver, allowClear) = (null, null, false);
    }

    private static int Open(SrtpReceiver context, ReadOnlySpan<byte> packet, bool rtcp, Span<byte> plain, long now) =>
        rtcp ? context.OpenRtcp(packet, plain, now) : context.OpenRtp(packet, plain, now);

    // Some phones answer with the key that they were offered. The stream's own packets, sent back by anyone, would then authenticate.
    private bool IsReflected(ReadOnlySpan<byte> packet, bool rtcp) =>
        sharesKey && packet.Length >= 12 && BinaryPrimitives.ReadUInt32BigEndian(packet[(rtcp ? 4 : 8)..]) == ssrc;

    private void SendWith(SrtpKey? key, SrtpPosition from)
    {
        if (sender is { } old)
        {
            (spent ??= new()).Add(old.Key, old.Position);
            old.Dispose();
            sender = null;
        }

        if (key is not null)
            sender = new SrtpSender(key, SrtpPosition.Later(from, spent?.PositionOf(key) ?? default));
    }

    private void ReceiveWith(SrtpKey? key, long now)
    {
        if (key is null)
        {
            receiver?.Dispose();
            DropFormer();
            (receiver, peerIsSecure) = (null, false);
        }
        else if (key == former?.Key && now < formerUntil)
        {
            // An offer was taken back. The key keeps its replay windows.
            (receiver, former, formerUntil) = (former, receiver, now + GraceMs);
        }
        else
        {
            var next = new SrtpReceiver(key, now, receiver?.Index ?? 0);
            DropFormer();
            (receiver, former, formerUntil) = (next, receiver, now + GraceMs);
        }
    }

    private void DropFormer()
    {
        former?.Dispose();
        former = null;
    }
}
