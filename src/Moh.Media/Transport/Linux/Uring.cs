using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;

namespace Moh.Media.Transport.Linux;

/// <summary>
/// An io_uring that only sends datagrams. Sends never wait, so each is over, and its memory free, when <see cref="Submit"/> returns.
/// The layouts are those of <c>linux/io_uring.h</c>.
/// </summary>
internal sealed unsafe class Uring : IDisposable
{
    public const int Capacity = 1024;

    private const int SetupCall = 425;
    private const int EnterCall = 426;
    private const int RegisterCall = 427;
    private const int InvalidArgument = 22;
    private const string TooOld = "io_uring needs Linux 6.0 or later";

    private readonly int _descriptor;
    private readonly Parameters _layout;
    private readonly byte* _rings;
    private readonly Submission* _submissions;
    private uint _tail;

    private Uring(int descriptor, Parameters layout)
    {
        const int ReadWrite = 3, SharedAndPopulated = 0x8001, SubmissionsOffset = 0x10000000;
        _descriptor = descriptor;
        _layout = layout;
        _rings = (byte*)Libc.Map(0, RingBytes, ReadWrite, SharedAndPopulated, descriptor, 0);
        _submissions = (Submission*)Libc.Map(0, SubmissionBytes, ReadWrite, SharedAndPopulated, descriptor, SubmissionsOffset);
    }

    /// <summary>The sends that wait for <see cref="Submit"/>.</summary>
    public int Queued => (int)(_tail - Volatile.Read(ref Field(_layout.SubmissionHead)));

    private static nuint SubmissionBytes => (nuint)(Capacity * sizeof(Submission));

    private nuint RingBytes => Math.Max(_layout.SubmissionArray + (Capacity * 4), _layout.Completions + (_layout.CompletionEntries * 16));

    public static bool TryCreate([NotNullWhen(true)] out Uring? ring, [NotNullWhen(false)] out string? problem)
    {
        const uint SubmitPastFailures = 1 << 7;
        ring = null;
        var layout = new Parameters { Flags = SubmitPastFailures };
        var descriptor = (int)Libc.Syscall(SetupCall, Capacity, (long)&layout);
        if (descriptor < 0)
        {
            problem = Marshal.GetLastPInvokeError() == InvalidArgument ? TooOld : Refused();
            return false;
        }

        var created = new Uring(descriptor, layout);
        problem = created.Prepare();
        if (problem is null)
            ring = created;
        else
            created.Dispose();
        return problem is null;
    }

    /// <summary>Queues a datagram. The memory must not move, and fewer than <see cref="Capacity"/> may be queued.</summary>
    public void Queue(int socket, nint data, int length, nint address, int addressLength)
    {
        const byte Send = 26, ReportOnlyFailure = 1 << 6;
        _submissions[_tail++ % Capacity] = new Submission
        {
            Operation = Send,
            Flags = ReportOnlyFailure,
            Socket = socket,
            Address = address,
            Data = data,
            Length = length,
            MessageFlags = Libc.DontWait,
            AddressLength = (ushort)addressLength,
        };
    }

    /// <summary>Sends all that is queued, and returns how many of the sends failed.</summary>
    public int Submit()
    {
        Volatile.Write(ref Field(_layout.SubmissionTail), _tail);
        Libc.Syscall(EnterCall, _descriptor, Queued);

        var completed = Volatile.Read(ref Field(_layout.CompletionTail));
        var failed = (int)(completed - Field(_layout.CompletionHead));
        Volatile.Write(ref Field(_layout.CompletionHead), completed);

        // What the ring did not take, for want of memory or because it has been forbidden since, goes out the plain way.
        var head = Volatile.Read(ref Field(_layout.SubmissionHead));
        for (var i = head; i != _tail; i++)
        {
            var send = _submissions[i % Capacity];
            if (Libc.SendTo(send.Socket, send.Data, send.Length, send.MessageFlags, send.Address, send.AddressLength) < 0)
                failed++;
        }

        Volatile.Write(ref Field(_layout.SubmissionTail), _tail = head);
        return failed;
    }

    public void Dispose()
    {
        if ((nint)_submissions != -1)
            Libc.Unmap((nint)_submissions, SubmissionBytes);
        if ((nint)_rings != -1)
            Libc.Unmap((nint)_rings, RingBytes);
        Libc.Close(_descriptor);
    }

    private static string Refused() => $"io_uring is not available: {Libc.LastError}";

    private ref uint Field(uint offset) => ref *(uint*)(_rings + offset);

    private string? Prepare()
    {
        // A send takes an address since the release that added the operation SEND_ZC, which unlike that can be probed for.
        const int Probe = 8, SendZeroCopy = 47;
        if ((nint)_rings == -1 || (nint)_submissions == -1)
            return "io_uring is not available: its rings cannot be mapped";

        var probe = stackalloc byte[16];
        if (Libc.Syscall(RegisterCall, _descriptor, Probe, (long)probe) < 0 || Libc.Syscall(EnterCall, _descriptor, 0) < 0)
            return Refused();
        if (probe[0] < SendZeroCopy)
            return TooOld;

        for (uint i = 0; i < Capacity; i++)
            Field(_layout.SubmissionArray + (i * 4)) = i;
        return null;
    }

    [StructLayout(LayoutKind.Explicit, Size = 120)]
    private struct Parameters
    {
        [FieldOffset(4)] public uint CompletionEntries;
        [FieldOffset(8)] public uint Flags;
        [FieldOffset(40)] public uint SubmissionHead;
        [FieldOffset(44)] public uint SubmissionTail;
        [FieldOffset(64)] public uint SubmissionArray;
        [FieldOffset(80)] public uint CompletionHead;
        [FieldOffset(84)] public uint CompletionTail;
        [FieldOffset(100)] public uint Completions;
    }

    [StructLayout(LayoutKind.Explicit, Size = 64)]
    private struct Submission
    {
        [FieldOffset(0)] public byte Operation;
        [FieldOffset(1)] public byte Flags;
        [FieldOffset(4)] public int Socket;
        [FieldOffset(8)] public nint Address;
        [FieldOffset(16)] public nint Data;
        [FieldOffset(24)] public int Length;
        [FieldOffset(28)] public int MessageFlags;
        [FieldOffset(44)] public ushort AddressLength;
    }
}
