using System.Runtime.InteropServices;

namespace Moh.IntegrationTests.Zrtp.Rig;

/// <summary>The binary interface of libbzrtp 5.1, and of the SQLite that holds its cache.</summary>
internal static unsafe partial class Libbzrtp
{
    public const string Name = "libbzrtp.so.0";

    private const string Sqlite = "libsqlite3.so.0";

    [LibraryImport(Name, EntryPoint = "bzrtp_createBzrtpContext")]
    public static partial nint Create();

    [LibraryImport(Name, EntryPoint = "bzrtp_initBzrtpContext")]
    public static partial int Init(nint context, uint ssrc);

    [LibraryImport(Name, EntryPoint = "bzrtp_addChannel")]
    public static partial int AddChannel(nint context, uint ssrc);

    [LibraryImport(Name, EntryPoint = "bzrtp_destroyBzrtpContext")]
    public static partial int Destroy(nint context, uint ssrc);

    [LibraryImport(Name, EntryPoint = "bzrtp_setCallbacks")]
    public static partial int SetCallbacks(nint context, Callbacks* callbacks);

    [LibraryImport(Name, EntryPoint = "bzrtp_setClientData")]
    public static partial int SetClientData(nint context, uint ssrc, nint data);

    [LibraryImport(Name, EntryPoint = "bzrtp_setSupportedCryptoTypes")]
    public static partial void SetAlgorithms(nint context, byte kind, byte[] codes, byte count);

    [LibraryImport(Name, EntryPoint = "bzrtp_startChannelEngine")]
    public static partial int Start(nint context, uint ssrc);

    [LibraryImport(Name, EntryPoint = "bzrtp_iterate")]
    public static partial int Iterate(nint context, uint ssrc, ulong ms);

    [LibraryImport(Name, EntryPoint = "bzrtp_processMessage")]
    public static partial int Process(nint context, uint ssrc, byte[] packet, ushort length);

    [LibraryImport(Name, EntryPoint = "bzrtp_getSelfHelloHash")]
    public static partial int GetHelloHash(nint context, uint ssrc, [Out] byte[] text, nuint length);

    [LibraryImport(Name, EntryPoint = "bzrtp_setPeerHelloHash", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SetPeerHelloHash(nint context, uint ssrc, string text, nuint length);

    [LibraryImport(Name, EntryPoint = "bzrtp_SASVerified")]
    public static partial void MarkVerified(nint context);

    [LibraryImport(Name, EntryPoint = "bzrtp_initCache_lock")]
    public static partial int InitCache(nint database, nint mutex);

    [LibraryImport(Name, EntryPoint = "bzrtp_setZIDCache", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SetCache(nint context, nint database, string ownUri, string peerUri);

    [LibraryImport(Sqlite, EntryPoint = "sqlite3_open", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int OpenDatabase(string name, out nint database);

    [LibraryImport(Sqlite, EntryPoint = "sqlite3_exec", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Execute(nint database, string sql, nint callback, nint argument, nint error);

    [LibraryImport(Sqlite, EntryPoint = "sqlite3_changes")]
    public static partial int Changes(nint database);

    [LibraryImport(Sqlite, EntryPoint = "sqlite3_close")]
    public static partial int CloseDatabase(nint database);

    [StructLayout(LayoutKind.Sequential)]
    public struct Callbacks
    {
        public nint Status;
        public int Level;
        public delegate* unmanaged<nint, byte*, ushort, int> Send;
        public nint KeysReady;
        public delegate* unmanaged<nint, Secrets*, int, int> Secured;
        public nint Export;
    }

    [StructLayout(LayoutKind.Sequential)]
    public struct Secrets
    {
        public byte* SendKey;
        public byte SendKeyBytes;
        public byte* SendSalt;
        public byte SendSaltBytes;
        public byte* ReceiveKey;
        public byte ReceiveKeyBytes;
        public byte* ReceiveSalt;
        public byte ReceiveSaltBytes;
        public byte Cipher;
        public byte CipherKeyBytes;
        public byte Tag;
        public nint Sas;
        public byte SasBytes;
        public byte Hash;
        public byte KeyAgreement;
        public byte SasType;
        public byte CacheMismatch;
        public byte AuxiliaryMismatch;
    }
}
