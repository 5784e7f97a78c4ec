using System.Runtime.InteropServices;

namespace Moh.Audio.Recording;

/// <summary>
/// A mono encoder of the host's libopus, with only its transform layer. Unlike Concentus it allocates nothing for a frame, and so causes no
/// collections that would pause the pacing threads. Its state is in a managed array, so there is nothing to dispose of.
/// </summary>
internal sealed class LibopusEncoder
{
    private const string Library = "libopus.so.0";
    private const int RestrictedLowDelay = 2051;
    private const int SetBitrate = 4002;
    private const int SetComplexity = 4010;

    private readonly byte[] _state = GC.AllocateArray<byte>(StateBytes(channels: 1), pinned: true);

    public LibopusEncoder(int sampleRate, int bitrate, int complexity)
    {
        Check(Init(ref _state[0], sampleRate, channels: 1, RestrictedLowDelay));
        Check(Control(ref _state[0], SetBitrate, bitrate));
        Check(Control(ref _state[0], SetComplexity, complexity));
    }

    /// <summary>Only on Linux, where a function with variable arguments is called like any other.</summary>
    public static bool IsInstalled { get; } = OperatingSystem.IsLinux() && NativeLibrary.TryLoad(Library, out _);

    /// <summary>Returns the packet's length.</summary>
    public int Encode(ReadOnlySpan<short> frame, Span<byte> packet) =>
        Check(EncodeFrame(ref _state[0], in frame[0], frame.Length, ref packet[0], packet.Length));

    private static int Check(int result) => result >= 0 ? result : throw new InvalidOperationException($"libopus gave the error {result}.");

    [DllImport(Library, EntryPoint = "opus_encoder_get_size")]
    private static extern int StateBytes(int channels);

    [DllImport(Library, EntryPoint = "opus_encoder_init")]
    private static extern int Init(ref byte state, int sampleRate, int channels, int application);

    [DllImport(Library, EntryPoint = "opus_encoder_ctl")]
    private static extern int Control(ref byte state, int request, int value);

    [DllImport(Library, EntryPoint = "opus_encode")]
    private static extern int EncodeFrame(ref byte state, in short samples, int count, ref byte packet, int maxBytes);
}
