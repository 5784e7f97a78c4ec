using Microsoft.Extensions.Logging;
using Moh.Core;
using Moh.Zrtp;

namespace Moh.Media.Sessions.Keying;

/// <summary>What all endpoints with ZRTP share, and what is logged about them.</summary>
public sealed partial class ZrtpService(ZrtpSetup setup, SignallingLoop loop, ILogger log)
{
    public ZrtpSetup Setup => setup;

    public SignallingLoop Loop => loop;

    public ZrtpWorker Worker { get; } = new(loop, setup.Offload);

    public ZrtpView Secured(string callId, string peer, Agreement agreement)
    {
        var zid = Convert.ToHexStringLower(agreement.PeerZid);
        var continuity = setup.Cache.Remember(agreement, peer);
        LogSecured(log, callId, zid, agreement.Keys.Suite, continuity);
        if (continuity == Continuity.Mismatch)
            LogMismatch(log, callId, peer, zid);
        return new(agreement.Sas, agreement.Verified, continuity.Text(), zid, agreement.Keys.Suite.KeyAgreement)
        {
            Enrolled = agreement.Session.IsEnrolled,
        };
    }

    public void CarriesOn(string callId, string cause, bool clear) => LogCarriesOn(log, callId, clear ? "in the clear" : "with its old keys", cause);

    public void GaveUp(string callId, string cause) => LogGaveUp(log, callId, cause);

    [LoggerMessage(LogLevel.Information, "Call {CallId} is encrypted by ZRTP with peer {Zid}: {Suite}, {Continuity}")]
    private static partial void LogSecured(ILogger log, string callId, string zid, Zrtp.Algorithms.Suite suite, Continuity continuity);

    [LoggerMessage(
        LogLevel.Warning,
        "Call {CallId} has a ZRTP cache mismatch: {Peer} ({Zid}) lacks the secret of earlier calls. "
            + "It has lost its cache, or someone is in the middle. Compare the SAS")]
    private static partial void LogMismatch(ILogger log, string callId, string peer, string zid);

    [LoggerMessage(LogLevel.Warning, "Call {CallId} carries on {How}: {Cause}")]
    private static partial void LogCarriesOn(ILogger log, string callId, string how, string cause);

    [LoggerMessage(LogLevel.Warning, "Call {CallId} is ended for want of encryption: {Cause}")]
    private static partial void LogGaveUp(ILogger log, string callId, string cause);
}
