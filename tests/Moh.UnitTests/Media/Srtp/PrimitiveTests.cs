using System.Security.Cryptography;
using Moh.Media.Srtp;

namespace Moh.UnitTests.Media.Srtp;

public sealed class PrimitiveTests
{
    private readonly Random random = new(1);

    [Theory]
    [InlineData(16, true)]
    [InlineData(16, false)]
    [InlineData(32, true)]
    [InlineData(32, false)]
    public void Both_aes_engines_agree_with_the_framework(int keyLength, bool portable)
    {
        using var aes = Aes.Create();
        aes.Key = Bytes(keyLength);
        using var blocks = new AesBlocks(aes.Key, portable);
        for (var length = 0; length <= 192; length += 16)
        {
            var buffer = Bytes(192);
            var expected = aes.EncryptEcb(buffer[..length], PaddingMode.None);
            blocks.Encrypt(buffer, length);
            Assert.Equal(expected, buffer[..length]);
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Both_macs_agree_with_the_framework(bool portable)
    {
        var hash = new byte[Sha1Mac.Size];
        for (var length = 0; length < 300; length++)
        {
            var (key, packet, tail) = (Bytes(20), Bytes(length), Bytes(4));
            using var mac = new Sha1Mac(key, portable);
            mac.Sign(tail, packet, hash);
            mac.Sign(packet, tail, hash);
            Assert.Equal(CryptographicOperations.HmacData(HashAlgorithmName.SHA1, key, (byte[])[.. packet, .. tail]), hash);
        }
    }

    private byte[] Bytes(int length)
    {
        var bytes = new byte[length];
        random.NextBytes(bytes);
        return bytes;
    }
}
