using Moh.Audio.Recording;

namespace Moh.Server.Doctor;

/// <summary>Whether recordings can be written. A server may never record, so only a running server's error is a failure.</summary>
internal static class RecordingCheck
{
    public static IEnumerable<CheckResult> Run(DoctorContext context)
    {
        // The folder is not looked at then, since a disk that hangs would hold up this check too.
        if (context.Server?.RecordingFailure is { } failure)
            return [CheckResult.Failed($"The server cannot write its recordings. {failure}", "Free or repair the disk of Recording:Folder.")];
        var options = context.Settings.Recording;
        if (options.Error is { } error)
            return [CheckResult.Warning($"No call can be recorded, because {error}.", "Set Recording:Folder to another folder.")];
        return [ExamineFolder(options.Folder, options.MinFreeMegabytes)];
    }

    private static CheckResult ExamineFolder(string folder, int minFreeMegabytes)
    {
        if (File.Exists(folder) || !Permissions.MayWrite(folder))
        {
            return CheckResult.Warning(
                $"No call can be recorded, because {folder} cannot be written.", "Let the server's user write there, or change Recording:Folder.");
        }

        var megabytes = new RecordingDisk().FreeBytes(folder) >> 20;
        if (megabytes < Math.Max(1, minFreeMegabytes))
        {
            return CheckResult.Warning(
                $"No call can be recorded, because {folder} has {megabytes} MB free and Recording:MinFreeMegabytes is {minFreeMegabytes}.",
                "Free some space, or move Recording:Folder to another disk.");
        }

        return CheckResult.Ok($"Recordings go to {folder}, which has {megabytes} MB free.");
    }
}
