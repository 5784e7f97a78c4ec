using Moh.Sip.Messages;

namespace Moh.Sip.Sdp;

/// <summary>What an rtpmap says of a payload type.</summary>
internal sealed record RtpMap(int PayloadType, string Name, int ClockRate, int Channels = 1)
{
    /// <summary>What <see cref="Parse"/> reads.</summary>
    public string Value => $"{PayloadType} {Name}/{ClockRate}{(Channels == 1 ? "" : $"/{Channels}")}";

    public static RtpMap? Parse(string value) =>
        value.Split([' ', '\t'], 2, StringSplitOptions.TrimEntries) is [var number, var encoding]
        && encoding.Split('/', StringSplitOptions.TrimEntries) is [var name, var clock, .. var rest]
        && HeaderText.Number(number) is < 128 and var payloadType
        && HeaderText.Number(clock) is <= int.MaxValue and var clockRate
        && HeaderText.Number(rest.FirstOrDefault() ?? "1") is < 256 and var channels
            ? new RtpMap((int)payloadType, name, (int)clockRate, (int)channels)
            : null;

    public override string ToString() => $"rtpmap:{Value}";
}

/// <summary>An m-line and the lines under it.</summary>
internal sealed record MediaDescription(
    string Type, int Port, string Protocol, IReadOnlyList<string> Formats, SdpAddress? Connection, SdpAttributes Attributes)
{
    /// <summary>The formats that are RTP payload types, each once, in the peer's order of preference.</summary>
    public IEnumerable<int> PayloadTypes => Formats.Select(format => HeaderText.Number(format)).Where(n => n < 128).Select(n => (int)n!).Distinct();

    public IEnumerable<RtpMap> RtpMaps => Attributes.All("rtpmap").Select(RtpMap.Parse).OfType<RtpMap>();

    /// <summary>The port, and the address if there is one, of <c>a=rtcp</c> (RFC 3605).</summary>
    public (int Port, SdpAddress? Address)? Rtcp =>
        Attributes["rtcp"]?.Split(' ', 2) is [var number, .. var address] && HeaderText.Number(number) is > 0 and <= ushort.MaxValue and var port
            ? ((int)port, SdpAddress.Parse(address.FirstOrDefault()))
            : null;

    public static MediaDescription? Parse(ILookup<char, string> lines) =>
        lines['m'].First().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) is [var type, var ports, var protocol, .. var formats]
        && HeaderText.Number(ports.Split('/')[0]) is <= ushort.MaxValue and var port
            ? new MediaDescription(type, (int)port, protocol, formats, SdpAddress.Parse(lines['c'].FirstOrDefault()), new([.. lines['a']]))
            : null;

    /// <summary>The m-line that turns this one down (RFC 3264 section 6).</summary>
    public MediaDescription Rejected() =>
        new(Type, 0, Protocol, [Formats.Count > 0 ? Formats[0] : "0"], null, new(Attributes["mid"] is { } mid ? [$"mid:{mid}"] : []));
}
