using Moh.Audio.Recording;
using Moh.Queues.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>Makes a whole file of one that the recorder did not close. It waits for the disk.</summary>
internal static class FileRepair
{
    /// <summary>The result with the file's length and size. A file that is missing or is no recording gives a failure of no length.</summary>
    public static RecordingResult Measure(RecordingFolder folder, RecordingLocation file, RecordingResult result, ArchiveLog log)
    {
        try
        {
            var repaired = RecordingFiles.Repair(folder.PathOf(file)) ?? throw new FileNotFoundException("It is missing, or holds no audio.");
            return result with { Duration = repaired.Length, Bytes = repaired.Bytes };
        }
        catch (Exception error) when (error.IsDiskError())
        {
            log.NotRepaired(file.Uuid, error.Message);
            return result with { End = RecordingEnd.Failure };
        }
    }
}
