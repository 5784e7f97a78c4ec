using Moh.Media.Recording;

namespace Moh.Web.Monitoring;

/// <summary>The metrics of the files that calls are recorded to.</summary>
internal static class RecorderMetrics
{
    public static string Write(RecorderStatus status)
    {
        var page = new Exposition();
        page.Gauge("moh_recordings_active", "Calls that are being recorded.").Add(status.Active);
        page.Gauge("moh_recordings_stalled", "Recordings that cannot be written now.").Add(status.Failing);
        page.Counter("moh_recording_failures_total", "Recordings that have had a warning, or could not be made.").Add(status.Troubled);
        return page.ToString();
    }
}
