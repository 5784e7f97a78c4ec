using Moh.Media.Srtp;

namespace Moh.UnitTests.Media.Srtp;

public sealed class SrtpVectorTests
{
    private const string Rtp = "8040f17b8041f8d35501a0b247616c6c696120657374206f6d6e69732064697669736120696e207061727465732074726573";
    private const string Rtcp = "81c8000d4d6172734e5450314e545032525450200000042a0000e9304c756e61deadbeefdeadbeefdeadbeefdeadbeefdeadbeef";

    // RFC 3711 appendix B.2, and RFC 6188 section 7.1.
    [Theory]
    [InlineData(
        "2b7e151628aed2a6abf7158809cf4f3c", "e03ead0935c95e80e166b16dd92b4eb4d23513162b02d0f72a43a2fe4a5f97ab41e95b3bb0a2e8dd477901e4fca894c0")]
    [InlineData(
        "57f82fe3613fd170a85ec93c40b1f0922ec4cb0dc025b58272147cc438944a98",
        "92bdd28a93c3f52511c677d08b5515a49da71b2378a854f67050756ded165bac63c4868b7096d88421b563b8c94c9a31")]
    public void The_key_stream_is_that_of_the_RFCs(string key, string expected)
    {
        using var aes = new CounterMode(Hex(key), Hex("f0f1f2f3f4f5f6f7f8f9fafbfcfd"));
        var stream = new byte[48];

        aes.Apply(stream, 0, 0);

        Assert.Equal(Hex(expected), stream);
    }

    // RFC 3711 appendix B.3, and RFC 6188 section 7.2.
    [Theory]
    [InlineData(
        "e1f97a0d3e018be0d64fa32c06de4139", "0ec675ad498afeebb6960b3aabe6",
        "c61e7a93744f39ee10734afe3ff7a087", "cebe321f6ff7716b6fd4ab49af256a156d38baa4", "30cbbc08863d8c85d49db34a9ae1")]
    [InlineData(
        "f0f04914b513f2763a1b1fa130f10e2998f6f6e43e4309d1e622a0e332b9f1b6", "3b04803de51ee7c96423ab5b78d2",
        "5ba1064e30ec51613cad926c5a28ef731ec7fb397f70a960653caf06554cd8c4", "fd9c32d39ed5fbb5a9dc96b30818454d1313dc05", "fa31791685ca444a9e07c6c64e93")]
    public void Session_keys_are_those_of_the_RFCs(string master, string masterSalt, string key, string macKey, string salt)
    {
        using var prf = new CounterMode(Hex(master), Hex(masterSalt));
        foreach (var (label, expected) in new[] { key, macKey, salt }.Select(Hex).Index())
        {
            var derived = new byte[expected.Length];
            prf.Derive(label, derived);
            Assert.Equal(expected, derived);
        }
    }

    // RFC 7714 sections 16 and 17. The last is authenticated only.
    [Theory]
    [InlineData(16, null, "f24de3a3fb34de6cacba861c9d7e4bcabe633bd50d294e6f42a5f47a51c7d19b36de3adf8833899d7f27beb16a9152cf765ee4390cce")]
    [InlineData(32, null, "32b1de78a822fe12ef9f78fa332e33aab18012389a58e2f3b50b2a0276ffae0f1ba63799b87b7aa3db36dfffd6b0f9bb7878d7a76c13")]
    [InlineData(
        16, 0x800005d4, "63e94885dcdab67ca727d7662f6b7e997ff5c0f76c06f32dc676a5f1730d6fda4ce09b4686303ded0bb9275bc84aa45896cf4d2fc5abf87245d9eade")]
    [InlineData(
        32, 0x800005d4, "d50ae4d1f5ce5d304ba297e47d470c282c3ece5dbffe0a50a2eaa5c1110555be8415f658c61de0476f1b6fad1d1eb30c4446839f57ff6f6cb26ac3be")]
    [InlineData(16, 0x000005d4u, "841dd9683dd78ec92ae58790125f62b3")]
    public void Gcm_packets_are_those_of_the_RFC(int keyLength, uint? rtcpWord, string expected)
    {
        using var cipher = new GcmCipher([.. Enumerable.Range(0, keyLength).Select(i => (byte)i)], "Quid pro quo"u8);
        var (plain, id) = rtcpWord is null ? (Hex(Rtp), new PacketId(0x5501a0b2, 0xf17b)) : (Hex(Rtcp), new PacketId(0x4d617273, 0x5d4, rtcpWord));
        var clear = plain.Length + 16 - Hex(expected).Length;
        byte[] packet = [.. plain], tag = new byte[16], opened = new byte[plain.Length];

        cipher.Seal(packet, clear, id, tag);

        Assert.Equal(Hex(expected), (byte[])[.. packet[clear..], .. tag]);
        Assert.True(cipher.TryOpen(packet, clear, id, tag, opened));
        Assert.Equal(plain, opened);
    }

    private static byte[] Hex(string text) => Convert.FromHexString(text);
}
