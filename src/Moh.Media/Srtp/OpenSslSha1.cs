using System.Runtime.InteropServices;

namespace Moh.Media.Srtp;

/// <summary>OpenSSL's <c>SHA_CTX</c>: a SHA-1 under way that is plain data, and so can be copied and costs nothing to set up.</summary>
internal unsafe struct OpenSslSha1
{
    private static readonly nint Library = OperatingSystem.IsLinux() && NativeLibrary.TryLoad("libcrypto.so.3", out var found) ? found : 0;
    private static readonly nint InitCall = Find("SHA1_Init"), UpdateCall = Find("SHA1_Update"), FinalCall = Find("SHA1_Final");

    private fixed uint _words[24];

    /// <summary>A build of OpenSSL may leave these functions out.</summary>
    public static bool IsAvailable => InitCall != 0 && UpdateCall != 0 && FinalCall != 0;

    public static OpenSslSha1 Begin(ReadOnlySpan<byte> data)
    {
        OpenSslSha1 state = default;
        _ = ((delegate* unmanaged<OpenSslSha1*, int>)InitCall)(&state);
        Append(&state, data);
        return state;
    }

    /// <summary>Gives the hash of all so far, <paramref name="data"/> and <paramref name="tail"/>, and leaves this state as it is.</summary>
    public readonly void Finish(ReadOnlySpan<byte> data, ReadOnlySpan<byte> tail, Span<byte> hash)
    {
        var state = this;
        Append(&state, data);
        Append(&state, tail);
        fixed (byte* to = hash[..Sha1Mac.Size])
            _ = ((delegate* unmanaged<byte*, OpenSslSha1*, int>)FinalCall)(to, &state);
    }

    private static void Append(OpenSslSha1* state, ReadOnlySpan<byte> data)
    {
        fixed (byte* from = data)
            _ = ((delegate* unmanaged<OpenSslSha1*, byte*, nuint, int>)UpdateCall)(state, from, (nuint)data.Length);
    }

    private static nint Find(string name) => Library != 0 && NativeLibrary.TryGetExport(Library, name, out var address) ? address : 0;
}
