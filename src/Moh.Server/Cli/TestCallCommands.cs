using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using Moh.Audio.Codecs;
using Moh.Server.Logging;
using Moh.Server.TestCall;
using Moh.Sip.Messages;
using Moh.Sip.Transports;

namespace Moh.Server.Cli;

/// <summary>The commands that stand in for a caller's and an operator's phone.</summary>
internal static class TestCallCommands
{
    private const int MaxSeconds = 3600;

    private static readonly Argument<string> Target = new("URI") { Description = "What to dial. Add ;transport=tcp for TCP." };
    private static readonly Option<string> Seconds =
        new("--seconds") { Description = "How long to stay on the line. 5, if left out.", HelpName = "NUMBER" };
    private static readonly Option<string> Save = new("--save") { Description = "Write what was heard to a WAV file.", HelpName = "FILE" };
    private static readonly Option<string> OnlyCodec =
        new("--codec") { Description = $"Use only one of {string.Join(", ", Tone.Codecs)}.", HelpName = "NAME" };
    private static readonly Option<string> Listen =
        new("--listen") { Description = $"Where to wait, in place of udp:{TestPhone.OperatorAddress}.", HelpName = "LISTENER" };

    public static IEnumerable<Command> Create() =>
    [
        With(Dial, new(
            "call", "Make a test call, and report codec, loss and jitter.", "moh call sip:main@127.0.0.1 --seconds 5 --save heard.wav") { Target }),
        With(Answer, new("answer", "Answer one call as a test operator, and report on it.", "moh answer --seconds 5") { Listen }),
    ];

    private static MohCommand With(Action<TestPhone, ParseResult> begin, MohCommand command)
    {
        foreach (var option in (Option[])[Seconds, Save, OnlyCodec, ClientCommand.Json])
            command.Add(option);
        command.SetAction(async (line, stop) =>
        {
            try
            {
                await RunAsync(begin, line, stop);
                return (int)ExitCode.Done;
            }
            catch (Exception error) when (error is CommandException or IOException or UnauthorizedAccessException)
            {
                Say(line, error is CommandException ? $"moh: {error.Message}" : $"moh: Cannot save the audio. {error.Message}");
                return (int)((error as CommandException)?.Code ?? ExitCode.Failed);
            }
        });
        return command;
    }

    private static void Dial(TestPhone phone, ParseResult line)
    {
        var uri = line.GetRequiredValue(Target);
        if (SipUri.Parse(uri) is null)
            throw new CommandException(ExitCode.BadUsage, $"\"{uri}\" is not a SIP URI such as sip:main@127.0.0.1:5060.");
        if (SipUri.Parse(uri) is { AsksForTls: true })
            throw new CommandException(ExitCode.BadUsage, "The test phone has no TLS. Call a sip: URI over UDP or TCP, or use a real phone.");
        phone.Call(uri);
    }

    private static void Answer(TestPhone phone, ParseResult line)
    {
        if (!Listener.TryParse(line.GetValue(Listen) ?? $"udp:{TestPhone.OperatorAddress}", out var listener, out var slip))
            throw new CommandException(ExitCode.BadUsage, $"--listen {slip}.");
        if (phone.Listen(listener) is { } problem)
            throw new CommandException(ExitCode.Failed, $"{problem}. Choose another place with --listen.");
    }

    private static async Task RunAsync(Action<TestPhone, ParseResult> begin, ParseResult line, CancellationToken stop)
    {
        var (duration, path) = (DurationOf(line), PathOf(line));
        using var phone = new TestPhone(CodecsOf(line), text => Say(line, text));
        begin(phone, line);
        var legs = await phone.RunAsync(duration, stop);
        if (legs.Count == 0)
            throw new CommandException(ExitCode.NoSuchCall, "Nobody called.");

        var report = CallReport.Of(legs[0]) with { Transfers = [.. legs.Skip(1).Select(CallReport.Of)] };
        Show(report, line);
        if (path is not null && new Reception(legs.SelectMany(leg => leg.Heard)) is { Codec: not null } heard)
        {
            heard.Save(File.Create(path));
            Say(line, $"Saved {path}");
        }

        if (report.Error is not null)
            throw new CommandException(ExitCodeOf(legs[0], report), report.Error);
    }

    private static ExitCode ExitCodeOf(TestLeg leg, CallReport report) => leg switch
    {
        { Failure.IsLocal: true } => ExitCode.NoServer,
        { Failure.Status: 404 } => ExitCode.NoSuchQueue,
        { Failure.Status: 401 or 403 or 407 } => ExitCode.NotAllowed,
        { HasStarted: true } when report.Codec is null => ExitCode.NoAudio,
        _ => ExitCode.Failed,
    };

    private static void Show(CallReport report, ParseResult line)
    {
        var output = line.InvocationConfiguration.Output;
        if (line.GetValue(ClientCommand.Json))
        {
            output.WriteLine(JsonSerializer.Serialize(report, ClientCommand.Indented));
            return;
        }

        foreach (var leg in report.Transfers.Prepend(report).Where(leg => leg.Codec is not null))
        {
            new Screen(output).Line(
                $"Heard {leg.Uri}: {leg.Codec}, {leg.Packets} packets, {leg.Lost} lost ({leg.LossPercent}%), "
                + $"jitter {leg.JitterMs} ms (at most {leg.MaxJitterMs}).{(leg.PeerHungUp ? " The other side hung up." : "")}");
        }

        foreach (var transfer in report.Transfers.Where(transfer => transfer.Error is not null))
            new Screen(output).Line(transfer.Error!);
    }

    private static TimeSpan DurationOf(ParseResult line) =>
        double.TryParse(line.GetValue(Seconds) ?? "5", NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var seconds)
            && seconds is > 0 and <= MaxSeconds
            ? TimeSpan.FromSeconds(seconds)
            : throw new CommandException(ExitCode.BadUsage, $"--seconds takes a number above 0 and up to {MaxSeconds}.");

    private static string? PathOf(ParseResult line) => line.GetValue(Save) switch
    {
        null => null,
        { Length: > 0 } path when !Directory.Exists(path) && Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))) => path,
        var path => throw new CommandException(ExitCode.BadUsage, $"--save \"{path}\" must name a file in a folder that exists."),
    };

    private static IReadOnlyList<Codec> CodecsOf(ParseResult line) =>
        line.GetValue(OnlyCodec) is not { } name ? Tone.Codecs
        : Tone.Codecs.FirstOrDefault(codec => codec.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } chosen ? [chosen]
        : throw new CommandException(ExitCode.BadUsage, $"--codec takes one of {string.Join(", ", Tone.Codecs)}, not \"{name}\".");

    private static void Say(ParseResult line, string text) => line.InvocationConfiguration.Error.WriteLine(Printable.Line(text));
}
