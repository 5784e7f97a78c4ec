using System.Security.Cryptography;
using Moh.Zrtp;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.UnitTests.Zrtp.Rig;

/// <summary>One of our channels, and a host that notes what it is told. Key arithmetic ends at the next tick.</summary>
internal sealed class End : IEnd, IZrtpHost
{
    private readonly Queue<(Action Work, Action<TimeSpan> Done)> _jobs = new();

    public End(ZrtpOptions options = null, ZrtpSession session = null)
    {
        Options = options ?? Offering();
        Channel = new(Options, this, 0x4D6F68, session);
    }

    public ZrtpOptions Options { get; }

    public ZrtpChannel Channel { get; }

    public Queue<byte[]> Outgoing { get; } = new();

    public RetainedSecrets Retained { get; init; }

    public byte[] PbxSecret { get; init; }

    public bool OffersEnrolment { get; init; }

    public List<SasRelay> RelaysReceived { get; } = [];

    public List<(SasRelay Relay, bool IsAcknowledged)> RelaysEnded { get; } = [];

    /// <summary>What a phone would show.</summary>
    public string Shown => RelaysReceived.LastOrDefault(relay => relay.Hash is not null) is { } last ? Sas.Render(last.Hash) : Agreement.Sas;

    /// <summary>How many more jobs the compute queue takes.</summary>
    public int Room { get; set; } = int.MaxValue;

    public bool HoldsJobs { get; set; }

    public SrtpSecrets Expected { get; private set; }

    public Agreement Agreement { get; private set; }

    public List<(ZrtpError Error, bool ByPeer)> Failures { get; } = [];

    public int Clearings { get; private set; }

    public bool IsDone => Agreement is not null || Failures.Count > 0;

    public static ZrtpOptions Offering(params string[] keyAgreements) => new(RandomNumberGenerator.GetBytes(12))
    {
        Algorithms = keyAgreements is [] ? Offer.Everything : Offer.Everything with { KeyAgreements = keyAgreements },
    };

    public static End Responder(params string[] keyAgreements) => new(Offering(keyAgreements) with { Passive = true });

    public void AssertAgreesWith(End peer)
    {
        Assert.NotNull(Agreement);
        Assert.NotNull(peer.Agreement);
        var (ours, theirs) = (Agreement.Keys, peer.Agreement.Keys);
        Assert.Equal(ours.Suite, theirs.Suite);
        Assert.Equal(Agreement.Sas, peer.Agreement.Sas);
        Assert.Equal(
            [ours.SendKey, ours.SendSalt, ours.ReceiveKey, ours.ReceiveSalt],
            new[] { theirs.ReceiveKey, theirs.ReceiveSalt, theirs.SendKey, theirs.SendSalt });
        Assert.NotEqual(ours.SendKey, ours.ReceiveKey);
        Assert.Equal(ours.ReceiveKey, Expected.ReceiveKey);
        Assert.Equal(peer.Options.Zid, Agreement.PeerZid);
    }

    public void AssertFailed(ZrtpError error, bool byPeer = false)
    {
        Assert.Equal([(error, byPeer)], Failures);
        Assert.Null(Agreement);
    }

    public void Start(TimeSpan now) => Channel.Start(now);

    public void Receive(byte[] packet, TimeSpan now) => Channel.Receive(packet, now);

    public void Tick(TimeSpan now)
    {
        while (!HoldsJobs && _jobs.TryDequeue(out var job))
        {
            job.Work();
            job.Done(now);
        }

        if (now >= Channel.Deadline)
            Channel.Tick(now);
    }

    void IZrtpHost.Send(byte[] packet) => Outgoing.Enqueue(packet);

    bool IZrtpHost.Compute(Action work, Action<TimeSpan> done)
    {
        if (Room-- <= 0)
            return false;
        _jobs.Enqueue((work, done));
        return true;
    }

    RetainedSecrets IZrtpHost.Recall(byte[] zid) => Retained;

    byte[] IZrtpHost.RecallPbxSecret(byte[] zid) => PbxSecret;

    void IZrtpHost.Expect(SrtpSecrets keys) => Expected = keys;

    void IZrtpHost.Secured(Agreement agreement)
    {
        Assert.Null(Agreement);
        Agreement = agreement;
    }

    void IZrtpHost.Failed(ZrtpError error, bool byPeer) => Failures.Add((error, byPeer));

    void IZrtpHost.Cleared() => Clearings++;

    void IZrtpHost.RelayEnded(SasRelay relay, bool isAcknowledged) => RelaysEnded.Add((relay, isAcknowledged));

    void IZrtpHost.RelayReceived(SasRelay relay) => RelaysReceived.Add(relay);
}
