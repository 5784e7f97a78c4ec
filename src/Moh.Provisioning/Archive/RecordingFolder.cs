using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using Moh.Queues.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>
/// The folder of recordings. Beside the audio it holds its id, by which nodes tell whether they share it, and the reports that the database
/// has not taken yet. Every member may wait for the disk, and may throw what <see cref="DiskWork.IsDiskError"/> names.
/// </summary>
internal sealed class RecordingFolder(string path)
{
    private const string IdFile = "folder-id";
    private const string Draft = ".draft";

    private static readonly Lazy<JsonSerializerOptions> Strict =
        new(() => new() { RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true });

    private volatile StrongBox<Guid>? _id;

    /// <summary>The id, if it has been read. This never waits.</summary>
    public Guid? KnownId => _id?.Value;

    public bool HasId => File.Exists(Path.Combine(path, IdFile));

    private string Pending => Path.Combine(path, "pending");

    /// <summary>Null if no server has recorded into this folder.</summary>
    public Guid? ReadId()
    {
        var file = Path.Combine(path, IdFile);
        if (_id is null && File.Exists(file))
            _id = Guid.TryParse(File.ReadAllText(file), out var id) ? new(id) : throw new InvalidDataException($"{file} holds no uuid. Restore it.");
        return KnownId;
    }

    public Guid EnsureId()
    {
        if (ReadId() is { } known)
            return known;

        var file = Path.Combine(path, IdFile);
        var draft = NewDraft(Guid.NewGuid());
        try
        {
            WritePrivate(draft, Encoding.ASCII.GetBytes($"{Guid.NewGuid()}\n"), flushes: true);
            File.Move(draft, file, overwrite: false);
        }
        catch (IOException) when (File.Exists(file))
        {
            // Another node that shares the folder was first.
        }
        finally
        {
            Delete(draft);
        }

        return ReadId()!.Value;
    }

    /// <summary>A name comes from the database or from another node, so it must be the name of that call's audio and nothing else.</summary>
    public static bool IsOwnName(RecordingLocation file) =>
        Path.GetFileName(file.Name) == file.Name && UuidOf(file.Name) == file.Uuid && IsAudio(file.Name);

    public string PathOf(RecordingLocation file) =>
        IsOwnName(file) ? Path.Combine(path, file.Name) : throw new InvalidDataException($"The recording of call {file.Uuid} has a bad file name.");

    /// <summary>A path for a file that is being made. It begins with the uuid, so that it is deleted with the recording.</summary>
    public string NewDraft(Guid uuid, string extension = "") => Path.Combine(Pending, $"{uuid}.{Guid.NewGuid():N}{Draft}{extension}");

    /// <summary>Opens a new file that only Moh's user may read.</summary>
    public FileStream CreateDraft(string draft)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, BufferSize = 0 };
        CreatePending();
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        return new(draft, options);
    }

    public void CreatePending()
    {
        if (OperatingSystem.IsWindows())
            Directory.CreateDirectory(Pending);
        else
            Directory.CreateDirectory(Pending, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
    }

    /// <summary>A file that is not there counts as deleted.</summary>
    /// <returns>Whether it was there.</returns>
    public static bool Delete(string file)
    {
        var exists = File.Exists(file);
        if (exists)
            File.Delete(file);
        return exists;
    }

    public void SaveReport(RecordingReport report)
    {
        var draft = NewDraft(report.Call.Uuid);
        try
        {
            WritePrivate(draft, JsonSerializer.SerializeToUtf8Bytes(report), flushes: false);
            File.Move(draft, PathOf(report), overwrite: true);
        }
        finally
        {
            Delete(draft);
        }
    }

    public void DeleteReport(RecordingReport report) => Delete(PathOf(report));

    /// <summary>The saved reports of all nodes. One that cannot be parsed is handed to <paramref name="damaged"/> and deleted.</summary>
    public List<RecordingReport> ReadReports(Action<string> damaged)
    {
        List<RecordingReport> reports = [];
        foreach (var file in PendingFiles("*.json"))
        {
            try
            {
                reports.Add(JsonSerializer.Deserialize<RecordingReport>(File.ReadAllBytes(file), Strict.Value) ?? throw new JsonException());
            }
            catch (FileNotFoundException)
            {
                // Its node has stored it meanwhile.
            }
            catch (JsonException)
            {
                damaged(file);
                Delete(file);
            }
        }

        return reports;
    }

    /// <summary>The calls of which any node has a saved report here.</summary>
    public HashSet<Guid> CallsWithReports() => [.. PendingFiles("*.json").Select(file => UuidOf(Path.GetFileName(file))).OfType<Guid>()];

    /// <summary>Deletes the drafts of some calls, which a crash may have left.</summary>
    public void DeleteDrafts(HashSet<Guid> calls)
    {
        foreach (var file in PendingFiles($"*{Draft}*").Where(file => UuidOf(Path.GetFileName(file)) is { } uuid && calls.Contains(uuid)))
            Delete(file);
    }

    /// <summary>Deletes the recordings and drafts that were last written before these times, whether the database knows them or not.</summary>
    public int DeleteOld(DateTimeOffset audioBefore, DateTimeOffset draftsBefore)
    {
        foreach (var file in PendingFiles($"*{Draft}*").Where(file => File.GetLastWriteTimeUtc(file) < draftsBefore))
            Delete(file);
        return Directory.EnumerateFiles(path)
            .Where(file => IsAudio(file) && UuidOf(Path.GetFileName(file)) is not null && File.GetLastWriteTimeUtc(file) < audioBefore)
            .Count(Delete);
    }

    private static bool IsAudio(string name) => Path.GetExtension(name) is ".wav" or ".opus";

    private static Guid? UuidOf(string name) => Guid.TryParseExact(name.Split('.')[0], "D", out var uuid) ? uuid : null;

    private string[] PendingFiles(string pattern) => Directory.Exists(Pending) ? Directory.GetFiles(Pending, pattern) : [];

    private string PathOf(RecordingReport report) =>
        Path.Combine(Pending, string.Create(CultureInfo.InvariantCulture, $"{report.Call.Uuid}.{report.OpenedAt.ToUnixTimeMilliseconds()}.json"));

    private void WritePrivate(string draft, byte[] content, bool flushes)
    {
        using var file = CreateDraft(draft);
        file.Write(content);
        file.Flush(flushes);
    }
}
