using Moh.Zrtp.Algorithms;

namespace Moh.Zrtp.Messages;

/// <summary>The encrypted part of SASrelay (RFC 6189 section 5.13).</summary>
/// <param name="Traits">V, A and D of the other leg.</param>
/// <param name="Rendering">How the SAS is to be shown, such as <c>B32 </c>.</param>
/// <param name="Hash">The sashash to show. Null is sent as zeros, and only sets the rendering.</param>
public sealed record SasRelay(StreamTraits Traits, string Rendering, byte[]? Hash)
{
    public const string Type = "SASrelay";
    public const int Bytes = 8 + Sas.HashBytes;

    /// <summary>Null for an unknown rendering. The MAC does not cover the IV, and a changed IV shows as a rendering of random bytes.</summary>
    public static SasRelay? Read(ReadOnlySpan<byte> plain)
    {
        var rendering = Message.Text(plain[4..8]);
        if (rendering is not (Sas.Rendering or "B256"))
            return null;

        var hash = plain[8..Bytes];
        return new((StreamTraits)(plain[3] & 7), rendering, hash.ContainsAnyExcept((byte)0) ? hash.ToArray() : null);
    }

    public byte[] Write() => [.. Message.Word((uint)Traits & 7), .. Message.Ascii(Rendering), .. Hash ?? new byte[Sas.HashBytes]];

    public bool Repeats(SasRelay? other) => other is not null && Write().AsSpan().SequenceEqual(other.Write());
}
