using Moh.Audio;
using Moh.Audio.Codecs;
using Moh.Server.Queues;
using Moh.Server.Settings;
using Moh.Storage.Definitions;

namespace Moh.Server.Doctor;

/// <summary>Each queue's music, prompts and settings. A running server is asked, since it reads the files with its own rights.</summary>
internal static class QueueCheck
{
    private const int MostNamed = 10;

    public static IEnumerable<Finding> Run(Patient patient)
    {
        if (StatesOf(patient) is not { } queues)
            return [Finding.Skipped(patient.Inspection.Problem is null ? "there is no queue table yet" : "the database cannot be read")];
        return
        [
            .. queues is [] ? [Finding.Warning("There is no queue, so every call gets 404.", "Add one with: moh queue add main")] : Sound(queues),
            .. queues.Select(Trouble).OfType<Finding>(),
            .. OfMohDir(patient.Settings),
            .. patient.IsRunning ? [] : OfCache(patient.Settings),
        ];
    }

    private static List<QueueState>? StatesOf(Patient patient)
    {
        if (patient is { Server: not null, Consultation.Queues: { } live })
        {
            return [.. live.Select(queue =>
                new QueueState(queue.Name, queue.Active, queue.Problem, Rehearsal.TellsOfConversion(queue.Problem), queue.Codecs))];
        }

        var rows = patient.Inspection is (null, null) ? new QueueRows([NewQueue.Named("main")], []) : patient.Inspection.Value?.Rows;
        return rows is null ? null : Rehearsal.RunAsync(patient.Settings, rows).GetAwaiter().GetResult();
    }

    // One line for all the queues that serve the same codecs, since there may be a thousand.
    private static IEnumerable<Finding> Sound(List<QueueState> queues) =>
        from queue in queues
        where queue.IsActive
        group queue.Name by string.Join(", ", queue.Codecs) into alike
        let more = alike.Count() > MostNamed ? $" and {alike.Count() - MostNamed} more" : ""
        select Finding.Ok($"{string.Join(", ", alike.Take(MostNamed))}{more} can play {alike.Key}.");

    private static Finding? Trouble(QueueState queue) => queue switch
    {
        { IsConverting: true } => Finding.Warning(
            $"Not all the audio of {queue.Name} has been converted yet{(queue.Problem is null ? "" : $": {queue.Problem}")}.",
            "Long music takes a while, once. To read every file to its end, run: moh audio check"),
        { IsActive: false } => Finding.Failed($"{queue.Name} refuses calls: {queue.Problem?.TrimEnd('.')}.", RemedyOf(queue)),
        { Problem: { } problem } => Finding.Warning($"{queue.Name} takes calls, but {problem.TrimEnd('.')}.", RemedyOf(queue)),
        _ when !queue.Codecs.Contains($"{Codec.Pcmu}") && !queue.Codecs.Contains($"{Codec.Pcma}") => Finding.Warning(
            $"{queue.Name} cannot play G.711, so most phones get 488.", "Put a WAV or MP3 file of the same name beside its raw files."),
        _ => null,
    };

    // The server words a queue's problems as one text, so the remedies go by what that mentions.
    private static string RemedyOf(QueueState queue)
    {
        string?[] remedies =
        [
            Ffmpeg.Find() is null && Mentions("ffmpeg") ? "Install ffmpeg, or use WAV, MP3 or Ogg." : null,
            Mentions("prompt", "audio", $"{Path.DirectorySeparatorChar}")
                ? "Put audio there that passes moh audio check, and that the server's user may read."
                : null,
            $"To change the queue itself, see moh queue show {queue.Name}, and use moh queue set {queue.Name}.",
        ];
        return string.Join(' ', remedies.OfType<string>());

        bool Mentions(params string[] words) => words.Any(word => queue.Problem?.Contains(word, StringComparison.Ordinal) == true);
    }

    // The default folder need not exist, but one that was named is meant to.
    private static IEnumerable<Finding> OfMohDir(MohSettings settings)
    {
        if (!Directory.Exists(settings.MohDir) && Path.GetFileName(settings.MohDir) != "media")
        {
            yield return Finding.Warning(
                $"MohDir {settings.MohDir} is not a folder, so only the bundled audio is found.", "Create it, or correct MohDir.");
        }
    }

    private static IEnumerable<Finding> OfCache(MohSettings settings)
    {
        if (settings.Audio is { CacheBytes: > 0, CacheFolder: { } folder } && (File.Exists(folder) || !Permissions.MayWrite(folder)))
        {
            yield return Finding.Warning(
                $"The user {Environment.UserName} cannot write in {folder}, so audio is converted again at every start.",
                "Set Audio:CacheFolder to a folder that the server's user may write.");
        }
    }
}
