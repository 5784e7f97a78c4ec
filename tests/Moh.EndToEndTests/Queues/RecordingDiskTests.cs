using Moh.Testing;
using Moh.Testing.Databases;
using Moh.Testing.Rtp;

namespace Moh.EndToEndTests.Queues;

public sealed class RecordingDiskTests
{
    /// <summary>What the caller and the operator send in each part of the test, in PCMU, and the samples that this gives.</summary>
    private static readonly (byte Caller, byte Operator, short Left, short Right)[] Parts =
    [
        (0xA0, 0x20, 7932, -7932), (0xB0, 0x30, 3900, -3900), (0xC0, 0x40, 1884, -1884),
    ];

    private volatile int part;

    [Fact]
    public void A_recording_goes_on_in_its_file_after_a_kill_and_after_a_full_disk()
    {
        using var disk = new SmallDisk();
        using var moh = MohProcess.Started(("Recording:Folder", disk["calls"]), ("Recording:MinFreeMegabytes", 0));
        moh.Set("main", "record=on", "pickup_uri=sip:pickup@*", "pickup_from=127.0.0.1");
        moh.WaitUntilActive("main");
        using var caller = moh.Dial("main");
        moh.WaitForCount("main", 1);
        using var desk = moh.Dial("pickup");
        using var callerSpeaks = Speak(caller, () => Parts[part].Caller);
        using var deskSpeaks = Speak(desk, () => Parts[part].Operator);
        Wait.Until(() => Directory.Exists(disk["calls"]) && Directory.GetFiles(disk["calls"], "*.wav").Length > 0, () => $"a file:\n{moh.Log}");
        var path = Assert.Single(Directory.GetFiles(disk["calls"], "*.wav"));
        WaitForPart(0);

        // A pause succeeds only once the database has the call's state.
        Wait.Until(() => moh.RpcReply("mohqueue.pause_recording", (string[])[caller.Call.CallId])["error"] is null, "the pause");
        moh.Kill();
        Assert.Contains((Parts[0].Left, Parts[0].Right), Play(path, moh.Folder));
        moh.Start();
        Wait.Until(() => moh.RpcReply("mohqueue.resume_recording", (string[])[caller.Call.CallId])["error"] is null, "the pause to end");
        WaitForPart(1);

        disk.Fill();
        moh.WaitForLog("The recording cannot be written", "No space left on device");
        Assert.Contains("\nmoh_recordings_stalled 1\n", moh.Metrics());
        Assert.Contains("The server cannot write its recordings", moh.Cli("doctor").Output);
        disk.Free();
        WaitForPart(2);

        Assert.Contains("\nmoh_recordings_active 1\n", moh.Metrics());
        Wait.Until(() => $"{moh.Rpc("mohqueue.call_record", caller.Call.CallId)!["warnings"]}".Contains("No space left"), "the call's warning");
        moh.Stop().Succeeded();
        var played = Play(Assert.Single(Directory.GetFiles(disk["calls"], "*.wav")), moh.Folder);
        Assert.All(Parts, sent => Assert.Contains((sent.Left, sent.Right), played));
        Assert.DoesNotContain(played, pair => pair.Left < 0 || pair.Right > 0);

        void WaitForPart(int number)
        {
            part = number;
            byte[] pair = [.. BitConverter.GetBytes(Parts[number].Left), .. BitConverter.GetBytes(Parts[number].Right)];

            // One pair alone could match across two others.
            byte[] wanted = [.. pair, .. pair];
            Wait.Until(() => Declared(path).IndexOf(wanted) >= 0, () => $"part {number} in the file:\n{moh.Log}");
        }
    }

    /// <summary>As much of a WAV file as its header declares.</summary>
    private static ReadOnlySpan<byte> Declared(string path)
    {
        var bytes = File.ReadAllBytes(path);
        return bytes.Length < 8 ? [] : bytes.AsSpan(0, Math.Min(bytes.Length, BitConverter.ToInt32(bytes, 4) + 8));
    }

    private static HashSet<(short Left, short Right)> Play(string path, string folder)
    {
        string[] decode = ["-v", "error", "-xerror", "-i", path, "-f", "s16le", "-y", "played"];
        ChildProcess.Run(TestEnvironment.Program("ffmpeg"), decode, folder).Succeeded();
        var pairs = File.ReadAllBytes(Path.Combine(folder, "played")).Chunk(4);
        return [.. pairs.Select(bytes => (BitConverter.ToInt16(bytes, 0), BitConverter.ToInt16(bytes, 2)))];
    }

    private static Timer Speak(Caller phone, Func<byte> value)
    {
        var server = phone.ServerRtp;
        var sent = 0;
        return new Timer(_ => Send(Interlocked.Increment(ref sent)), null, 0, 20);

        void Send(int number)
        {
            var packet = new RtpPacket(0, false, (ushort)number, (uint)number * 160, 1, [.. Enumerable.Repeat(value(), 160)]);
            try
            {
                phone.Rtp.Send(packet.ToBytes(), server);
            }
            catch (ObjectDisposedException)
            {
                // A last tick may come after the test.
            }
        }
    }
}
