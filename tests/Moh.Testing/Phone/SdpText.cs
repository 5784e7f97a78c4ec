using System.Globalization;
using System.Net;

namespace Moh.Testing.Phone;

/// <summary>Reads an SDP body. The properties describe its first audio stream that is not refused.</summary>
internal sealed record SdpText(string Text)
{
    public string[] Lines => Text.Split("\r\n", StringSplitOptions.RemoveEmptyEntries);

    public string[] MediaLines => [.. Lines.Where(line => Is(line, "m="))];

    public long Version => long.Parse(Lines.Single(line => Is(line, "o=")).Split(' ')[2], CultureInfo.InvariantCulture);

    public IPAddress Address => IPAddress.Parse(InScope.First(line => Is(line, "c=")).Split(' ')[2]);

    public int Port => int.Parse(AudioLine.Split(' ')[1], CultureInfo.InvariantCulture);

    public IPEndPoint EndPoint => new(Address, Port);

    public int[] PayloadTypes => [.. AudioLine.Split(' ').Skip(3).Select(type => int.Parse(type, CultureInfo.InvariantCulture))];

    public string Direction =>
        InScope.FirstOrDefault(line => line is "a=sendrecv" or "a=sendonly" or "a=recvonly" or "a=inactive")?[2..] ?? "sendrecv";

    private string AudioLine =>
        Lines.FirstOrDefault(line => Is(line, "m=audio ") && !Is(line, "m=audio 0 "))
        ?? throw new InvalidDataException($"No audio stream in:\n{Text}");

    private IEnumerable<string> InScope =>
        Lines.SkipWhile(line => line != AudioLine).Skip(1).TakeWhile(line => !Is(line, "m="))
            .Concat(Lines.TakeWhile(line => !Is(line, "m=")));

    /// <summary>The value of an a= line: null if absent, empty for a flag.</summary>
    public string? Attribute(string name) =>
        InScope.FirstOrDefault(line => line == $"a={name}" || Is(line, $"a={name}:"))?[(name.Length + 2)..].TrimStart(':');

    /// <summary>Such as "PCMU/8000".</summary>
    public string? RtpMap(int payloadType) => InScope.FirstOrDefault(line => Is(line, $"a=rtpmap:{payloadType} "))?.Split(' ', 2)[1];

    private static bool Is(string line, string start) => line.StartsWith(start, StringComparison.Ordinal);
}
