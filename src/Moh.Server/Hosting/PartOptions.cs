using System.Net;
using Moh.CallCentre.Options;
using Moh.Configuration.Applying;
using Moh.Core;
using Moh.Integrations.Lookups;
using Moh.Media;
using Moh.Provisioning.Queues;
using Moh.Provisioning.Zrtp;
using Moh.Queues.Definitions;
using Moh.Server.Settings;
using Moh.Sip;
using Moh.Storage;

namespace Moh.Server.Hosting;

/// <summary>Turns the settings into what each part asks for.</summary>
internal static class PartOptions
{
    public static DatabaseOptions ForDatabase(MohSettings settings) => settings.Database with { Node = settings.Cluster.Node ?? "" };

    public static SettingsCheck ForQueues(MohSettings settings) =>
        new(hasPickupUsers: settings.Pickup.Users.Count + settings.Sip.OperatorProxies.Count > 0, mayDial: settings.Dial.Allowed.Count > 0)
        {
            DialPlan = settings.DialPlan,
            Lookups = [.. settings.Lookups.Select(lookup => lookup.Name)],
            HasMailServer = settings.Mail is not null,
        };

    public static PlanCheck ForApply(MohSettings settings, Func<QueueDefinition, Task<string?>> musicProblem) =>
        new(ForQueues(settings), Sounds.CheckOf(settings), settings.CalendarFolder, musicProblem);

    public static SipOptions ForSip(MohSettings settings, ILoggerFactory logs) => new()
    {
        AdvertisedHost = settings.Sip.AdvertisedAddress?.Host,
        AdvertisedPort = settings.Sip.AdvertisedAddress?.Port,
        AdvertisedForTls = settings.Tls.AdvertisedAddress is { } tls ? new(tls.Host, tls.Port) : null,
        CallerAuthenticator = settings.Sip.Callers.NewAuthenticator(logs),
        TrustedNetworks = settings.Sip.TrustedNetworks,
        KeepAliveInterval = settings.Sip.KeepAliveInterval,
        Product = $"Moh/{Release.Version}",
    };

    public static CallOptions ForCalls(
        MohSettings settings, Capacity capacity, MediaEngine media, ZrtpCache zrtp, EnrolledPhones enrolled, ILoggerFactory logs,
        CancellationToken stop)
    {
        var sipAddress = IPAddress.TryParse(settings.Sip.AdvertisedAddress?.Host, out var address) ? address : null;
        return new()
        {
            MaxCalls = capacity.Calls,
            PacingThreads = settings.RefuseWhenOverloaded ? media.CountersByThread : null,
            MaxTranscodedCalls = settings.Rtp.MaxTranscodedCalls,
            RtpAdvertisedAddress = settings.Rtp.AdvertisedAddress ?? sipAddress,
            LongestAnnouncement = settings.Announcements.Longest,
            TransferTimeout = settings.TransferTimeout,
            ResumeWithin = settings.ResumeWithin,
            SilenceTimeout = settings.Rtp.SilenceTimeout,
            OutboundProxy = settings.Dial.OutboundProxy,
            IdentityNetworks = settings.Dial.IdentityNetworks,
            DialPlan = settings.DialPlan,
            Allowed = new(settings.Dial.Allowed),
            Login = settings.Dial.Login,
            Outgoing = settings.Outgoing.In(settings.DialPlan),
            Zrtp = new(zrtp, new(zrtp.Zid) { RetainFor = zrtp.RetainFor, AllowClear = settings.Zrtp.AllowClear })
            {
                Timeout = settings.Zrtp.Timeout,
                Enrolments = settings.Zrtp.EnrolmentCode is null ? null : enrolled,
            },
            Lookups = new CallerLookups(settings.Lookups, TimeProvider.System, logs, stop),
            PickupAuthenticator = settings.Pickup.NewAuthenticator(logs),
            OperatorAccess = new()
            {
                Algorithms = settings.Sip.Callers.Algorithms,
                PickupAlgorithms = settings.Pickup.Algorithms,
                Proxies = settings.Sip.OperatorProxies,
                Codes = settings.Codes,
                EnrolmentCode = settings.Zrtp.EnrolmentCode,
            },
        };
    }
}
