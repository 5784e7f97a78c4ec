using System.Buffers.Binary;

namespace Moh.Zrtp.Algorithms;

/// <summary>The short authentication string, in the B32 rendering (RFC 6189 section 5.1.6).</summary>
public static class Sas
{
    public const string Rendering = "B32 ";
    public const int HashBytes = 32;

    private const string Alphabet = "ybndrfg8ejkmcpqxot1uwisza345h769";

    public static string Render(byte[] sasHash)
    {
        var bits = BinaryPrimitives.ReadUInt32BigEndian(sasHash);
        return string.Concat(Enumerable.Range(0, 4).Select(i => Alphabet[(int)(bits >> (27 - (5 * i))) & 31]));
    }
}
