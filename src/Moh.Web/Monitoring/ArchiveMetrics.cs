using Moh.Provisioning.Archive;

namespace Moh.Web.Monitoring;

/// <summary>The metrics of the recordings that exist.</summary>
internal static class ArchiveMetrics
{
    public static string Write(ArchiveCounters archive)
    {
        var page = new Exposition();
        page.Counter("moh_recordings_completed_total", "Recordings that this server has listed as complete.").Add(archive.Completed);
        page.Counter("moh_recording_files_deleted_total", "Files of deleted recordings that this server has removed.").Add(archive.DeletedFiles);
        page.Gauge("moh_recordings_unstored", "Recordings whose latest state the database does not have yet.").Add(archive.Unstored);
        return page.ToString();
    }
}
