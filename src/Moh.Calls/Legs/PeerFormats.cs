using Moh.Audio.Codecs;
using Moh.Sip.Sdp;

namespace Moh.Calls.Legs;

/// <summary>The formats of an m-line that we know. An rtpmap outranks the static meaning of a number.</summary>
internal sealed class PeerFormats
{
    public const string Dtmf = "telephone-event";

    private readonly List<(int Number, Codec Codec)> _codecs = [];
    private readonly List<RtpMap> _dtmf = [];

    public PeerFormats(MediaDescription media)
    {
        var maps = media.RtpMaps.ToLookup(map => map.PayloadType);
        foreach (var number in media.PayloadTypes)
        {
            var map = maps[number].FirstOrDefault();
            if (map is not null && map.Name.Equals(Dtmf, StringComparison.OrdinalIgnoreCase))
                _dtmf.Add(map);
            else if ((map is null ? Codec.ByPayloadType(number) : CodecOf(map)) is { } codec)
                _codecs.Add((number, codec));
        }
    }

    /// <summary>In the peer's order of preference.</summary>
    public IEnumerable<Codec> Codecs => _codecs.Select(format => format.Codec);

    public bool Has(Codec codec) => Codecs.Contains(codec);

    public int NumberOf(Codec codec) => _codecs.Find(format => format.Codec == codec).Number;

    /// <summary>Events share the audio's clock (RFC 4733 section 2.1).</summary>
    public int? DtmfFor(Codec codec) => _dtmf.Find(map => map.ClockRate == codec.ClockRate)?.PayloadType;

    // Some phones write G.722's sampling rate where its clock rate belongs.
    private static Codec? CodecOf(RtpMap map) =>
        Codec.ByName(map.Name, map.ClockRate, map.Channels) ?? (map.ClockRate == 16000 && map.PayloadType == Codec.G722.StaticPayloadType ? Codec.ByName(map.Name, 8000, 1) : null);
}
