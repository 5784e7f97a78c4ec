using System.Runtime.InteropServices;
using System.Text;
using Moh.Testing;
using Moh.UnitTests.Zrtp.Rig;

namespace Moh.IntegrationTests.Zrtp.Rig;

/// <summary>One stream of libbzrtp, the ZRTP of Linphone.</summary>
internal sealed unsafe class Bzrtp : IEnd, IDisposable
{
    private static readonly Dictionary<string, byte> Codes = new()
    {
        ["S256"] = 0x11,
        ["S384"] = 0x12,
        ["AES1"] = 0x21,
        ["AES3"] = 0x23,
        ["HS32"] = 0x31,
        ["HS80"] = 0x32,
        ["DH2k"] = 0x41,
        ["X255"] = 0x42,
        ["X448"] = 0x44,
        ["DH3k"] = 0x45,
        ["Mult"] = 0x4F,
        ["B32"] = 0x51,
        ["B256"] = 0x52,
    };

    private readonly nint _context;
    private readonly uint _ssrc;
    private GCHandle _self;
    private byte[][] _keys;

    /// <param name="algorithms">Names with spaces between. A kind that is left out keeps the library's list.</param>
    /// <param name="cache">Where it retains secrets, if anywhere.</param>
    public Bzrtp(string algorithms = "", Cache cache = null)
    {
        TestEnvironment.Library(Libbzrtp.Name);
        (_context, _ssrc) = (Libbzrtp.Create(), 1);
        var callbacks = new Libbzrtp.Callbacks { Send = &OnSend, Secured = &OnSecured };
        Assert.Equal(0, Libbzrtp.SetCallbacks(_context, &callbacks));
        if (cache is not null)
            Assert.True(Libbzrtp.SetCache(_context, cache.Database, "sip:phone@example.com", "sip:moh@example.com") is 0 or 0x2000);

        // A code's high digit numbers its kind, and the kinds are flags.
        foreach (var kind in algorithms.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(name => Codes[name]).GroupBy(code => code >> 4))
            Libbzrtp.SetAlgorithms(_context, (byte)(1 << (kind.Key - 1)), [.. kind, .. new byte[7]], (byte)kind.Count());
        Assert.Equal(0, Libbzrtp.Init(_context, _ssrc));
        Attach();
    }

    /// <summary>A second stream of the same call.</summary>
    public Bzrtp(Bzrtp first)
    {
        (_context, _ssrc) = (first._context, first._ssrc + 1);
        Assert.Equal(0, Libbzrtp.AddChannel(_context, _ssrc));
        Attach();
    }

    public Queue<byte[]> Outgoing { get; } = new();

    public bool IsDone => _keys is not null;

    public string Negotiated { get; private set; }

    public string Sas { get; private set; }

    public bool Mismatch { get; private set; }

    public bool Verified { get; private set; }

    public string HelloHash
    {
        get
        {
            var text = new byte[128];
            Assert.Equal(0, Libbzrtp.GetHelloHash(_context, _ssrc, text, (nuint)text.Length));
            return Encoding.ASCII.GetString(text).TrimEnd('\0');
        }
    }

    public void ExpectHello(string hash) => Assert.Equal(0, Libbzrtp.SetPeerHelloHash(_context, _ssrc, hash, (nuint)hash.Length));

    public void MarkVerified() => Libbzrtp.MarkVerified(_context);

    public void AssertAgreesWith(End ours, ZrtpLink link)
    {
        Assert.True(IsDone && ours.Agreement is not null, link.ToString());
        var keys = ours.Agreement.Keys;
        Assert.Equal(Negotiated, keys.Suite.ToString());
        Assert.Equal(_keys, [keys.ReceiveKey, keys.ReceiveSalt, keys.SendKey, keys.SendSalt]);
        if (!keys.Suite.IsMultistream)
            Assert.Equal(Sas, ours.Agreement.Sas);
    }

    public void Start(TimeSpan now)
    {
        Tick(now);
        Assert.Equal(0, Libbzrtp.Start(_context, _ssrc));
    }

    // It answers a repeated or late packet with an error code, which is no failure.
    public void Receive(byte[] packet, TimeSpan now) => _ = Libbzrtp.Process(_context, _ssrc, packet, (ushort)packet.Length);

    public void Tick(TimeSpan now) => _ = Libbzrtp.Iterate(_context, _ssrc, (ulong)now.TotalMilliseconds);

    public void Dispose()
    {
        _ = Libbzrtp.Destroy(_context, _ssrc);
        _self.Free();
    }

    private static Bzrtp Of(nint data) => (Bzrtp)GCHandle.FromIntPtr(data).Target;

    private static byte[] Copy(byte* bytes, int count) => new ReadOnlySpan<byte>(bytes, count).ToArray();

    [UnmanagedCallersOnly]
    private static int OnSend(nint data, byte* packet, ushort length)
    {
        Of(data).Outgoing.Enqueue(Copy(packet, length));
        return 0;
    }

    [UnmanagedCallersOnly]
    private static int OnSecured(nint data, Libbzrtp.Secrets* secrets, int verified)
    {
        var (end, s) = (Of(data), *secrets);
        end._keys = [Copy(s.SendKey, s.SendKeyBytes), Copy(s.SendSalt, s.SendSaltBytes), Copy(s.ReceiveKey, s.ReceiveKeyBytes),
            Copy(s.ReceiveSalt, s.ReceiveSaltBytes)];
        end.Negotiated = string.Join(
            ' ', new[] { s.KeyAgreement, s.Hash, s.Cipher, s.Tag }.Select(code => Codes.FirstOrDefault(pair => pair.Value == code).Key));
        (end.Sas, end.Mismatch, end.Verified) = (Marshal.PtrToStringUTF8(s.Sas), s.CacheMismatch != 0, verified != 0);
        return 0;
    }

    private void Attach()
    {
        _self = GCHandle.Alloc(this);
        Assert.Equal(0, Libbzrtp.SetClientData(_context, _ssrc, GCHandle.ToIntPtr(_self)));
    }

    /// <summary>Its ZID and retained secrets, in memory.</summary>
    internal sealed class Cache : IDisposable
    {
        public Cache()
        {
            TestEnvironment.Library(Libbzrtp.Name);
            Assert.Equal(0, Libbzrtp.OpenDatabase(":memory:", out var database));
            Database = database;
            Assert.Equal(0x2000, Libbzrtp.InitCache(database, 0));
        }

        public nint Database { get; }

        /// <summary>The library cannot enrol, but uses a secret that it finds in the row of its one peer.</summary>
        public void StorePbxSecret(byte[] secret)
        {
            Assert.Equal(0, Libbzrtp.Execute(Database, $"UPDATE zrtp SET pbx = x'{Convert.ToHexString(secret)}'", 0, 0, 0));
            Assert.Equal(1, Libbzrtp.Changes(Database));
        }

        public void Dispose() => _ = Libbzrtp.CloseDatabase(Database);
    }
}
