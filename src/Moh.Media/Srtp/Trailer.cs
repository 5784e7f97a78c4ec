namespace Moh.Media.Srtp;

/// <summary>
/// Where the parts that follow a packet's payload are, counted from the payload's end. The tag comes last under RFC 3711 and first under RFC 7714.
/// </summary>
internal readonly struct Trailer
{
    /// <summary>The part of SRTCP that is never encrypted: a header and the sender's SSRC.</summary>
    public const int RtcpHeader = 8;

    /// <summary>The E flag in SRTCP's index word.</summary>
    public const uint Encrypted = 1u << 31;

    private readonly byte tagAt, tagLength, wordAt, mkiAt, mkiLength;

    public Trailer(SrtpKey key, bool rtcp)
    {
        var word = rtcp ? 4 : 0;
        (tagLength, mkiLength) = ((byte)(rtcp ? key.Suite.RtcpTagLength : key.Suite.TagLength), (byte)key.Mki.Length);
        wordAt = key.Suite.IsGcm ? tagLength : (byte)0;
        mkiAt = (byte)(wordAt + word);
        tagAt = (byte)(key.Suite.IsGcm ? 0 : mkiAt + mkiLength);
        Length = (byte)(word + mkiLength + tagLength);
    }

    public byte Length { get; }

    public bool HasMki => mkiLength > 0;

    public Range Tag => tagAt..(tagAt + tagLength);

    public Range Word => wordAt..(wordAt + 4);

    public Range Mki => mkiAt..(mkiAt + mkiLength);
}
