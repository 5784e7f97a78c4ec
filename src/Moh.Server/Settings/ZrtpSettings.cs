using Moh.Core;

namespace Moh.Server.Settings;

internal sealed class ZrtpSettings
{
    public const string EnrolmentKey = "Zrtp:EnrolmentCode";

    public ZrtpSettings(SettingsReader read)
    {
        RetainFor = TimeSpan.FromDays(read.One("Zrtp:RetainDays", 365, Scalars.Integer(0, 36_500)));
        AllowClear = read.One("Zrtp:AllowClear", false, Scalars.Switch);
        Timeout = read.One("Zrtp:TimeoutSeconds", TimeSpan.FromSeconds(15), Scalars.Seconds(1, 300));
        EnrolmentCode = read.Optional(EnrolmentKey, CodeSettings.Parse);
        if (EnrolmentCode is not null && RetainFor == TimeSpan.Zero)
            read.Report(EnrolmentKey, $"{EnrolmentKey} needs Zrtp:RetainDays above 0, or no phone would know Moh again after a restart.");
    }

    /// <summary>Zero declares that Moh has no cache.</summary>
    public TimeSpan RetainFor { get; }

    public bool AllowClear { get; }

    public TimeSpan Timeout { get; }

    /// <summary>Null turns enrolment and SAS relay off.</summary>
    public string? EnrolmentCode { get; }
}
