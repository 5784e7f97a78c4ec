using System.Net;
using System.Runtime.InteropServices;
using Moh.EndToEndTests.Rest;
using Moh.Testing;
using Moh.Testing.Phone;
using Moh.Testing.Rtp;

namespace Moh.EndToEndTests.Archive;

/// <summary>A caller who talks to an operator in a queue that records. The phones follow the call to another node.</summary>
internal sealed class RecordedTalk : IDisposable
{
    /// <summary>Two PCMU values, and their samples.</summary>
    public static readonly (byte Code, short Sample) FirstVoice = (0xA0, 7932), SecondVoice = (0x20, -7932);

    private readonly Caller caller;
    private readonly ScriptedPhone agent = new(new UdpLink { Follows = true }, "agent");
    private readonly RtpEndpoint agentRtp = new();
    private readonly PhoneCall leg;
    private IPEndPoint serverRtp;
    private int sent;

    /// <param name="moh">The server that is called.</param>
    /// <param name="queue">A queue with <c>record=on</c>, and nobody in line.</param>
    /// <param name="number">The caller's.</param>
    /// <param name="person">The name of an operator, who is added.</param>
    public RecordedTalk(MohProcess moh, string queue, string number, string person)
    {
        moh.Rpc("mohqueue.add_operator", person, agent.Uri);
        caller = new(new(new UdpLink(moh.Sip) { Follows = true }, number), moh.Uri(queue));
        serverRtp = caller.ServerRtp;
        Wait.Until(() => moh.Rpc("mohqueue.calls", queue)!.AsArray().Any(call => (string?)call!["status"] == "waiting"), "the caller to wait");
        Uuid = (string)moh.Rpc("mohqueue.retrieve", queue, person)!["uuid"]!;
        leg = agent.ExpectCall();
        leg.Reply(leg.First, 200, agentRtp.Offer());
        leg.ExpectRequest("ACK");
    }

    public string Uuid { get; }

    public string CallId => caller.Call.CallId;

    public string Path => $"/calls/{Uuid}/recording";

    /// <summary>The left channel of a WAV file of Moh's, whose header must give its true length.</summary>
    public static short[] CallerChannel(byte[] wav)
    {
        var start = wav.AsSpan().IndexOf("data"u8) + 8;
        Assert.Equal((wav.Length - 8, wav.Length - start), (BitConverter.ToInt32(wav, 4), BitConverter.ToInt32(wav, start - 4)));
        return [.. MemoryMarshal.Cast<byte, short>(wav.AsSpan(start)).ToArray().Where((_, index) => index % 2 == 0)];
    }

    /// <summary>The caller speaks until a download from this server has that voice in it.</summary>
    /// <returns>That download.</returns>
    public byte[] SpeakUntilHeard((byte Code, short Sample) voice, MohProcess moh)
    {
        using var api = new RestClient(moh, token: null);
        byte[] wav = [];
        var timer = new Timer(_ => Send(voice.Code), null, 0, 20);
        try
        {
            Wait.Until(
                () => api.Get(Path) is { Status: 200 } reply && CallerChannel(wav = reply.Body).Contains(voice.Sample),
                () => $"the voice in the recording:\n{moh.Log}");
            return wav;
        }
        finally
        {
            using var stopped = new ManualResetEvent(false);
            timer.Dispose(stopped);
            stopped.WaitOne();
        }
    }

    /// <summary>Answers the re-INVITEs of the node that has adopted the call.</summary>
    public void AcceptMove()
    {
        serverRtp = caller.Call.Accept("INVITE", 200, caller.Offer).Sdp.EndPoint;
        leg.Accept("INVITE", 200, agentRtp.Offer());
    }

    /// <summary>Transfers the caller to a new operator, who answers on this phone.</summary>
    public void TransferTo(MohProcess moh, string person, ScriptedPhone phone)
    {
        moh.Rpc("mohqueue.add_operator", person, phone.Uri);
        moh.Rpc("mohqueue.login", person);
        moh.Rpc("mohqueue.transfer_call", Uuid, person);
        var next = phone.ExpectCall();
        next.Reply(next.First, 200, agentRtp.Offer());
        next.ExpectRequest("ACK");
    }

    public void HangUp() => caller.Call.HangUp();

    public void Dispose()
    {
        caller.Dispose();
        agent.Dispose();
        agentRtp.Dispose();
    }

    private void Send(byte code)
    {
        var number = Interlocked.Increment(ref sent);
        var payload = Enumerable.Repeat(code, 160).ToArray();
        caller.Rtp.Send(new RtpPacket(0, number == 1, (ushort)number, (uint)number * 160, 7, payload).ToBytes(), serverRtp);
    }
}
