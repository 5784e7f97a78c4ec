using System.Buffers.Binary;
using Moh.Zrtp.Algorithms;

namespace Moh.Zrtp.Messages;

/// <summary>RFC 6189 section 5.2.</summary>
internal sealed record Hello(Message Message, string Version, string Client, byte[] H3, byte[] Zid, Offer Algorithms)
{
    public const string OurVersion = "1.10";

    private const int ListsAt = 68;

    public bool IsPassive => (Message.Body[ListsAt - 4] & 0x10) != 0;

    /// <summary>The M flag.</summary>
    public bool IsPbx => (Message.Body[ListsAt - 4] & 0x20) != 0;

    public static Hello Create(byte[] zid, Offer algorithms, bool isPassive, bool isPbx, byte[] h3, byte[] h2)
    {
        var lists = algorithms.Lists;
        var flags = lists.Aggregate(0u, (counts, list) => (counts << 4) | (uint)list.Length);
        flags |= (isPassive ? 1u << 28 : 0) | (isPbx ? 1u << 29 : 0);
        var names = lists.SelectMany(list => list).SelectMany(Message.Ascii);
        byte[] body = [.. Message.Ascii(OurVersion + "Moh".PadRight(16)), .. h3, .. zid, .. Message.Word(flags), .. names];
        return Read(Message.Signed("Hello", body, h2))!;
    }

    public static Hello? Read(Message message)
    {
        var body = message.Body;
        if (body.Length < ListsAt + Message.MacBytes)
            return null;

        var flags = BinaryPrimitives.ReadUInt32BigEndian(body[(ListsAt - 4)..]);
        int[] counts = [.. Enumerable.Range(0, 5).Select(i => (int)(flags >> (16 - (4 * i))) & 15)];
        if (body.Length != ListsAt + (4 * counts.Sum()) + Message.MacBytes)
            return null;

        var names = Message.Text(body[ListsAt..^Message.MacBytes]).Chunk(4).Select(name => new string(name)).ToArray();
        string[] List(int i) => names[counts[..i].Sum()..counts[..(i + 1)].Sum()];
        var client = string.Concat(Message.Text(body[4..20]).Where(letter => !char.IsControl(letter))).Trim();
        return new(
            message,
            Message.Text(body[..4]),
            client,
            body[20..52].ToArray(),
            body[52..64].ToArray(),
            new(List(0), List(1), List(2), List(3), List(4)));
    }
}

/// <summary>RFC 6189 section 5.4. <paramref name="Value"/> is hvi, or the nonce in Multistream mode.</summary>
internal sealed record Commit(Message Message, byte[] H2, byte[] Zid, Suite Suite, byte[] Value)
{
    private const int ValueAt = 64;

    public static Commit Create(byte[] h2, byte[] zid, Suite suite, byte[] value, byte[] h1) =>
        Read(Message.Signed(
            "Commit", [.. h2, .. zid, .. Message.Ascii(suite.Hash + suite.Cipher + suite.Tag + suite.KeyAgreement + suite.Sas), .. value], h1))!;

    public static Commit? Read(Message message)
    {
        var body = message.Body;
        if (body.Length < ValueAt + Message.MacBytes)
            return null;

        var names = Message.Text(body[44..ValueAt]);
        var suite = new Suite(names[..4], names[4..8], names[8..12], names[12..16], names[16..]);
        var value = body[ValueAt..^Message.MacBytes];
        var expected = suite.KeyAgreement switch { Suite.Multistream => 16, "Prsh" => 24, _ => 32 };
        return value.Length == expected ? new(message, body[..32].ToArray(), body[32..44].ToArray(), suite, value.ToArray()) : null;
    }
}

/// <summary>DHPart1 or DHPart2 (RFC 6189 sections 5.5 and 5.6).</summary>
internal sealed record DhPart(Message Message, byte[] H1, byte[] Rs1Id, byte[] Rs2Id, byte[] PublicValue)
{
    private const int ValueAt = 64;

    public byte[] PbxSecretId => Message.Body[56..ValueAt].ToArray();

    public static DhPart? Read(Message message) => message.Body is { Length: > ValueAt + Message.MacBytes } body
        ? new(message, body[..32].ToArray(), body[32..40].ToArray(), body[40..48].ToArray(), body[ValueAt..^Message.MacBytes].ToArray())
        : null;
}

/// <summary>The flags of Confirm and SASrelay.</summary>
[Flags]
public enum StreamTraits
{
    None = 0,

    /// <summary>D: the sender's product gives its session keys to a third party (RFC 6189 section 11).</summary>
    Discloses = 1,

    /// <summary>A: the sender takes GoClear.</summary>
    AllowsClear = 2,

    /// <summary>V: the sender's user has compared the SAS.</summary>
    Verified = 4,

    /// <summary>E, in Confirm only: the sender is a PBX that invites the phone to enrol.</summary>
    Enrols = 8,
}

/// <summary>The encrypted part of Confirm1 or Confirm2 (RFC 6189 section 5.7).</summary>
internal sealed record Confirm(byte[] H0, StreamTraits Traits, uint RetainSeconds)
{
    public const int Bytes = 40;

    public static Confirm Read(ReadOnlySpan<byte> plain) =>
        new(plain[..32].ToArray(), (StreamTraits)(plain[35] & 15), BinaryPrimitives.ReadUInt32BigEndian(plain[36..]));

    public byte[] Write() => [.. H0, .. Message.Word((uint)Traits), .. Message.Word(RetainSeconds)];
}
