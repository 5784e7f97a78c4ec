using System.CommandLine;
using System.Text.Json;
using Moh.Audio;
using Moh.Audio.Codecs;
using Moh.Audio.Library;
using Moh.Audio.Library.Converting;
using Moh.Audio.Library.Names;
using Moh.Queues.Settings;
using Moh.Server.Logging;

namespace Moh.Server.Cli;

/// <summary>The commands that work on audio files, with no server.</summary>
internal static class AudioCommands
{
    private static readonly Argument<string[]> Names = new("NAME") { Description = "Files, folders or playlists. MohDir, if left out." };
    private static readonly Argument<string> Source = new("FILE") { Description = "The audio to convert." };
    private static readonly Argument<string?> Target =
        new("NAME") { Description = "What to write, without .N. FILE without its extension, if left out.", Arity = ArgumentArity.ZeroOrOne };
    private static readonly Option<string[]> Only =
        new("--codec") { Description = "Write only this codec, by name or payload type. May be repeated.", HelpName = "NAME" };
    private static readonly Option<string> Gain = new("--gain") { Description = "Decibels to add, as a queue's gain.", HelpName = "NUMBER" };

    public static Command Create() => new MohCommand("audio", "Check and convert audio files.", "moh audio check media")
    {
        With(Check, new("check", "Say what each file is and which codecs it serves.", "moh audio check media") { Names, SettingsFlags.Config }),
        With(Convert, new("convert", "Write the raw files NAME.N.", "moh audio convert song.mp3 media/sales") { Source, Target, Only, Gain }),
    };

    private static MohCommand With(Func<ParseResult, CancellationToken, ExitCode> run, MohCommand command)
    {
        command.Add(ClientCommand.Json);
        command.SetAction((line, cancel) => Task.Run(() =>
        {
            try
            {
                return (int)run(line, cancel);
            }
            catch (CommandException error)
            {
                line.InvocationConfiguration.Error.WriteLine($"moh: {Printable.Line(error.Message)}");
                return (int)error.Code;
            }
        }));
        return command;
    }

    private static ExitCode Check(ParseResult line, CancellationToken cancel)
    {
        var names = line.GetValue(Names) is { Length: > 0 } given ? given : [MohDir(line)];
        var lineups = names.Select(name => new Finder().Find(FullPath(name == "." ? "./" : name))).ToList();
        List<CheckedFile> files =
        [
            .. from track in lineups.SelectMany(lineup => lineup.Tracks)
               from path in track.Paths
               let file = new Survey(path, cancel)
               where file.Problem is null || track.IsNamed || FileNames.KindOf(path) != FileKind.Unknown
               select new CheckedFile(path, file.Format, file.SampleRate, file.Channels, file.Seconds, NamesOf(file.Codecs), file.Problem),
        ];
        List<string> problems = [.. lineups.SelectMany(lineup => lineup.Problems), .. files.Select(file => file.Problem).OfType<string>()];
        if (files.Count + problems.Count == 0)
            problems.Add($"there are no audio files in {string.Join(", ", names)}");

        return Show(line, files, problems, screen => screen.Table(
            files,
            ("FILE", file => Short(file.Path)),
            ("FORMAT", file => file.Format),
            ("HZ", file => file.SampleRate),
            ("CHANNELS", file => file.Channels),
            ("LENGTH", file => file.Seconds is { } seconds ? Screen.Duration((int)Math.Round(seconds)) : null),
            ("CODECS", file => file.Codecs.Count == 0 ? null : string.Join(',', file.Codecs))));
    }

    private static ExitCode Convert(ParseResult line, CancellationToken cancel)
    {
        var path = FullPath(line.GetRequiredValue(Source));
        var stem = line.GetValue(Target) is { } target ? FullPath(target) : FileNames.StemOf(path);
        if (Directory.Exists(stem) && line.GetValue(Target) is not null)
            stem = Path.Combine(stem, Path.GetFileName(FileNames.StemOf(path)));
        var (codecs, gain) = (CodecsOf(line), GainOf(line));

        var source = new Survey(path, cancel);
        if (!source.IsSource)
            throw new CommandException(ExitCode.Failed, source.Problem ?? $"{path} is {source.Format}, which Moh cannot decode here.");

        List<WrittenFile> files = [];
        List<string> problems = [];
        foreach (var codec in codecs)
        {
            var output = $"{stem}.{codec.StaticPayloadType}";
            try
            {
                if (!IsSameFile(path, output))
                    files.Add(Write(source, gain, codec, output, cancel));
                else if (line.GetValue(Only) is { Length: > 0 })
                    problems.Add($"{output} is not written: it is the source");
            }
            catch (Exception error) when (error is AudioException or IOException or UnauthorizedAccessException)
            {
                problems.Add($"{output} is not written: {error.Message}");
            }
        }

        return Show(line, files, problems, screen => screen.Table(
            files, ("FILE", file => Short(file.Path)), ("CODEC", file => file.Codec), ("BYTES", file => file.Bytes)));
    }

    private static WrittenFile Write(Survey source, int gain, Codec codec, string output, CancellationToken cancel)
    {
        using var audio = source.Open(gain, cancel);
        var (clip, isShortened) = ClipMaker.Make(codec, audio, progress: _ => { }, cancel);
        if (isShortened)
            throw new AudioException($"it would be over the limit of {RawFile.MaxBytes >> 20} MiB");
        WholeFile.Write(output, clip.Data);
        return new WrittenFile(output, codec.ToString(), clip.Data.Length);
    }

    // Links, mounts and letter case give a file many names, but only one length and time.
    private static bool IsSameFile(string source, string output) =>
        Stamp.Of(source) is { } one && Stamp.Of(output) is { } other && (one.Length, one.Written) == (other.Length, other.Written)
        && one.ReadAll().AsSpan().SequenceEqual(other.ReadAll());

    private static List<Codec> CodecsOf(ParseResult line)
    {
        var numbered = Codec.All.Where(codec => codec.StaticPayloadType is not null).ToList();
        IEnumerable<Codec> Named(string name) =>
            numbered.FindAll(
                codec => ((string[])[codec.Name, $"{codec}", $"{codec.StaticPayloadType}"]).Contains(name, StringComparer.OrdinalIgnoreCase))
                is { Count: > 0 } found
                ? found
                : throw new CommandException(ExitCode.BadUsage, $"--codec \"{name}\" is not one of {string.Join(", ", numbered)}.");
        return line.GetValue(Only) is { Length: > 0 } names
            ? [.. names.SelectMany(Named).Distinct()]
            : numbered.FindAll(ClipMaker.Codecs.Contains);
    }

    private static int GainOf(ParseResult line) => Setting.Gain.Read(line.GetValue(Gain) ?? "0") switch
    {
        { Problem: { } problem } => throw new CommandException(ExitCode.BadUsage, $"--gain: {problem}"),
        var gain => (int)gain.Value!,
    };

    private static string MohDir(ParseResult line) => SettingsFlags.Load(line) switch
    {
        { IsUnreadable: true } loaded => throw new CommandException(ExitCode.BadUsage, loaded.Problems[0].Message),
        var loaded => loaded.Settings.MohDir + Path.DirectorySeparatorChar,
    };

    private static string FullPath(string name) =>
        string.IsNullOrWhiteSpace(name) ? throw new CommandException(ExitCode.BadUsage, "A file's name is empty.") : Path.GetFullPath(name);

    private static string Short(string path) =>
        Path.GetRelativePath(Environment.CurrentDirectory, path) is var relative && relative.Length < path.Length ? relative : path;

    private static List<string> NamesOf(IEnumerable<Codec> codecs) => [.. codecs.Select(codec => codec.ToString())];

    private static ExitCode Show<T>(ParseResult line, List<T> files, List<string> problems, Action<Screen> table)
    {
        var (output, error) = (line.InvocationConfiguration.Output, line.InvocationConfiguration.Error);
        if (line.GetValue(ClientCommand.Json))
            output.WriteLine(JsonSerializer.Serialize(new { Files = files, Problems = problems }, ClientCommand.Indented));
        else if (files.Count > 0)
            table(new Screen(output));
        foreach (var problem in problems)
            error.WriteLine($"moh: {Printable.Line(problem)}");
        return problems.Count == 0 ? ExitCode.Done : ExitCode.Failed;
    }

    private sealed record CheckedFile(
        string Path, string? Format, int? SampleRate, int? Channels, double? Seconds, IReadOnlyList<string> Codecs, string? Problem);

    private sealed record WrittenFile(string Path, string Codec, int Bytes);
}
