using System.Security.Cryptography;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Messages;

namespace Moh.Zrtp.Keys;

/// <summary>One side's zrtpkey and mackey, which protect its Confirm, GoClear and SASrelay (RFC 6189 sections 5.7, 5.11 and 5.13).</summary>
public sealed class MessageKeys(Suite suite, byte[] cipherKey, byte[] macKey)
{
    private const int BlockBytes = 16;
    private const int HiddenAt = Message.MacBytes + BlockBytes;

    /// <summary>A message of a MAC, the IV and the encrypted <paramref name="plain"/>. The IV is random unless one is given.</summary>
    public Message Seal(string type, byte[] plain, byte[]? iv = null)
    {
        iv ??= RandomNumberGenerator.GetBytes(BlockBytes);
        using var aes = NewCipher();
        var hidden = aes.EncryptCfb(plain, iv, PaddingMode.Zeros, 128)[..plain.Length];
        return Message.Of(type, [.. MacOf(hidden), .. iv, .. hidden]);
    }

    /// <summary>The first <paramref name="count"/> bytes of the plain text. Null if the message is shorter, or its MAC is wrong.</summary>
    public byte[]? Open(Message message, int count)
    {
        var body = message.Body;
        if (body.Length < HiddenAt + count || !IsMacOf(body[HiddenAt..], body[..Message.MacBytes]))
            return null;

        var wholeBlocks = new byte[(count + BlockBytes - 1) / BlockBytes * BlockBytes];
        body.Slice(HiddenAt, count).CopyTo(wholeBlocks);
        using var aes = NewCipher();
        return aes.DecryptCfb(wholeBlocks, body[Message.MacBytes..HiddenAt], PaddingMode.None, 128)[..count];
    }

    public bool IsMacOf(ReadOnlySpan<byte> data, ReadOnlySpan<byte> mac) => CryptographicOperations.FixedTimeEquals(MacOf(data), mac);

    private byte[] MacOf(ReadOnlySpan<byte> data) => suite.Mac(macKey, data)[..Message.MacBytes];

    private Aes NewCipher()
    {
        var aes = Aes.Create();
        aes.Key = cipherKey;
        return aes;
    }
}
