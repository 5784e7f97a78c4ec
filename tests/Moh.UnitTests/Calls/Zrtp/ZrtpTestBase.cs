using System.Net;
using Microsoft.Extensions.Logging;
using Moh.CallCentre.Options;
using Moh.Calls.Dialling;
using Moh.Core;
using Moh.Media.Sessions.Keying;
using Moh.Media.Srtp;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Operators;
using Moh.UnitTests.Calls.Rig;
using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.UnitTests.Calls.Zrtp;

/// <summary>A server with ZRTP on, where a second channel plays the phone.</summary>
public abstract class ZrtpTestBase : OperatorTestBase
{
    private protected const string Required = "encryption=required";

    private protected ZrtpTestBase(bool allowClear = false, bool enrols = false)
        : this(new MemoryZrtpCache(), allowClear, enrols)
    {
    }

    private ZrtpTestBase(MemoryZrtpCache cache, bool allowClear, bool enrols)
        : base(new CallOptions
        {
            Allowed = new AllowList(["sip:*@10.0.0.202"]),
            Zrtp = new(cache, new(cache.Zid) { AllowClear = allowClear }) { Offload = cache.Jobs.Enqueue, Enrolments = enrols ? cache : null },
            OperatorAccess = enrols ? new() { EnrolmentCode = "*47", Proxies = [IPNetwork.Parse("10.0.0.50/32")] } : new(),
        }) => ServerCache = cache;

    private protected MemoryZrtpCache ServerCache { get; }

    private protected IEnumerable<string> Warnings => Server.Log.Entries.Where(entry => entry.Level == LogLevel.Warning).Select(entry => entry.Text);

    private protected ZrtpView Shown => Server.Calls()[^1].Encryption!.Zrtp!;

    private protected static TestSdp SdpOf(End phone) => TestServer.Offer with { Extra = [$"a=zrtp-hash:{phone.Channel.HelloHash}"] };

    private protected static string? HashIn(SipText message) =>
        message.Body.Split("\r\n").SingleOrDefault(line => line.StartsWith("a=zrtp-hash:", StringComparison.Ordinal))?["a=zrtp-hash:".Length..];

    private protected static string TypeOf(byte[] packet) => Packet.Unwrap(packet)!.Value.Message.Type;

    private protected PhoneCall Dial(End phone) => Server.Phone().Call(TestServer.Main, SdpOf(phone));

    private protected PhoneCall DialSecure(End phone)
    {
        var call = Dial(phone);
        Shake(call, phone);
        AssertSecure(call, phone);
        return call;
    }

    /// <summary>Starts the phone, which holds Moh to the hash in its newest SDP, and carries packets both ways.</summary>
    private protected void Shake(PhoneCall call, End phone, double seconds = 0.5, Predicate<byte[]>? lost = null)
    {
        var stream = Server.StreamOf(call);
        phone.Channel.PeerHelloHashes = HashIn(call.Received.Last(message => message.Body.StartsWith("v=0", StringComparison.Ordinal))) is { } hash
            ? [hash]
            : [];
        phone.Start(Server.Loop.Timers.Now);
        for (var step = 0; step < seconds * 50; step++)
        {
            var now = Server.Loop.Timers.Now;
            stream.ZrtpSent.Where(packet => lost?.Invoke(packet) != true).ToList().ForEach(packet => phone.Receive(packet, now));
            stream.ZrtpSent.Clear();
            phone.Tick(now);
            while (phone.Outgoing.TryDequeue(out var packet))
            {
                if (lost?.Invoke(packet) != true)
                    stream.ZrtpReceived?.Invoke(packet);
            }

            Server.Pass(0.02);
            while (!ServerCache.IsBusy && ServerCache.Jobs.TryDequeue(out var job))
                job();
        }
    }

    private protected void AssertSecure(PhoneCall call, End phone)
    {
        var keys = phone.Agreement.Keys;
        var suite = SrtpSuite.Named($"{(keys.Suite.Cipher == "AES3" ? "AES_256_CM" : "AES_CM_128")}_HMAC_SHA1_{keys.Suite.Tag[2..]}")!;
        Assert.Equal(
            new Protection(new(suite, keys.ReceiveKey, keys.ReceiveSalt), new(suite, keys.SendKey, keys.SendSalt), AllowClear: false),
            Server.StreamOf(call).Protection);
    }

    private protected void AssertClear(PhoneCall call)
    {
        Assert.Equal(Protection.Clear, Server.StreamOf(call).Protection);
        AssertMusic(call);
    }

    /// <summary>The server's cache, and its key arithmetic that has yet to run.</summary>
    private protected sealed class MemoryZrtpCache : IZrtpCache, IEnrolments
    {
        public byte[] Zid { get; } = [.. "moh-test-zid"u8];

        public Dictionary<string, RetainedSecrets> Peers { get; } = [];

        public List<string> Uris { get; } = [];

        public Queue<Action> Jobs { get; } = [];

        public bool IsBusy { get; set; }

        /// <summary>Those of confirmed enrolments.</summary>
        public Dictionary<string, byte[]> PbxSecrets { get; } = [];

        public List<(string Operator, NewEnrolment Enrolment)> Enrolled { get; } = [];

        public Failure? EnrolmentFailure { get; set; }

        public byte[]? SecretOf(byte[] zid) => PbxSecrets.GetValueOrDefault(Convert.ToHexString(zid));

        public Task<Failure?> EnrolAsync(string operatorName, NewEnrolment enrolment)
        {
            Enrolled.Add((operatorName, enrolment));
            return Task.FromResult(EnrolmentFailure);
        }

        public RetainedSecrets? Recall(byte[] zid) => Peers.GetValueOrDefault(Convert.ToHexString(zid));

        public Continuity Remember(Agreement agreement, string peerUri)
        {
            Uris.Add(peerUri);
            Peers[Convert.ToHexString(agreement.PeerZid)] = new(agreement.Retain!, null, verified: false);
            return agreement.Continuity;
        }
    }
}
