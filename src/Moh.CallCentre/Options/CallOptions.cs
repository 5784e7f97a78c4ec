using System.Net;
using Moh.CallCentre.Lookups;
using Moh.CallCentre.Voicemail;
using Moh.Calls.Dialling;
using Moh.Media;
using Moh.Media.Recording;
using Moh.Media.Sessions.Keying;
using Moh.Queues.Numbers;
using Moh.Queues.Voicemail;
using Moh.Sip.Digest;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;

namespace Moh.CallCentre.Options;

public sealed record CallOptions
{
    public int MaxCalls { get; init; } = 5000;

    /// <summary>Reads each pacing thread's counters. With it, new calls are refused while those threads or the loop are behind.</summary>
    public Func<IReadOnlyList<MediaCounters>>? PacingThreads { get; init; }

    /// <summary>How many calls may be transcoded to or from G722 or Opus at once.</summary>
    public int MaxTranscodedCalls { get; init; } = 80;

    /// <summary>The address to put in SDP, where it is not the one that the call came to.</summary>
    public IPAddress? RtpAdvertisedAddress { get; init; }

    /// <summary>How long a transfer may go without an outcome. It must be longer than an operator's phone rings.</summary>
    public TimeSpan TransferTimeout { get; init; } = TimeSpan.FromSeconds(120);

    /// <summary>How long a caller may send no RTP or RTCP before being probed over SIP.</summary>
    public TimeSpan SilenceTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>For how long after a stop its calls are resumed. Zero resumes none.</summary>
    public TimeSpan ResumeWithin { get; init; } = TimeSpan.FromMinutes(5);

    /// <summary>The most that one call to the announcement service may last.</summary>
    public TimeSpan LongestAnnouncement { get; init; } = TimeSpan.FromMinutes(30);

    /// <summary>The first hop of every call that Moh makes.</summary>
    public SipUri? OutboundProxy { get; init; }

    /// <summary>The next hops, besides <see cref="OutboundProxy"/>, that may see an identity which the caller has withheld.</summary>
    public IReadOnlyList<IPNetwork> IdentityNetworks { get; init; } = [];

    /// <summary>What those calls answer challenges with.</summary>
    public DigestLogin? Login { get; init; }

    /// <summary>How the server's country writes numbers. Null if it has none.</summary>
    public DialPlan? DialPlan { get; init; }

    public AllowList Allowed { get; init; } = AllowList.Empty;

    public OutgoingOptions Outgoing { get; init; } = new();

    public ICallerLookups? Lookups { get; init; }

    /// <summary>Without it, no message can be left.</summary>
    public IVoicemailRecorder? Voicemail { get; init; }

    /// <summary>Writes the recordings of talks. With null, none can be made.</summary>
    public ITalkRecorder? Recorder { get; init; }

    /// <summary>Counts the messages in all mailboxes, for lamps. It gives null if the database has failed.</summary>
    public Func<Task<IReadOnlyList<MailboxCount>?>> CountVoicemails { get; init; } = () => Task.FromResult<IReadOnlyList<MailboxCount>?>([]);

    /// <summary>Null where there is no history, and so no caller has a last operator.</summary>
    public PastOperators? PastOperators { get; init; }

    /// <summary>For the <c>random</c> strategy.</summary>
    public Random Random { get; init; } = Random.Shared;

    /// <summary>Null turns ZRTP off.</summary>
    public ZrtpSetup? Zrtp { get; init; }

    /// <summary>Checks the password of one of Pickup:Users. Null where there are none.</summary>
    public IInviteAuthenticator? PickupAuthenticator { get; init; }

    public OperatorAccess OperatorAccess { get; init; } = new();
}
