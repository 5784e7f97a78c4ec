namespace Moh.Audio.Codecs;

/// <summary>An RTP audio encoding, named as in an rtpmap. There is one instance of each.</summary>
internal sealed class Codec
{
    // G.722 samples at 16 kHz, but its RTP clock is 8000 (RFC 3551 section 4.5.2).
    public static readonly Codec G722 = new("G722", 8000, 9);
    public static readonly Codec Pcmu = new("PCMU", 8000, 0);
    public static readonly Codec Pcma = new("PCMA", 8000, 8);

    private Codec(string name, int clockRate, int? staticPayloadType, int channels = 1)
    {
        Name = name;
        ClockRate = clockRate;
        StaticPayloadType = staticPayloadType;
        Channels = channels;
    }

    /// <summary>Every codec, in order of preference.</summary>
    public static IReadOnlyList<Codec> All { get; } = [G722, Pcmu, Pcma];

    public string Name { get; }

    public int ClockRate { get; }

    public int Channels { get; }

    public int? StaticPayloadType { get; }

    /// <summary>The shortest packet, in milliseconds. Every packet lasts a multiple of it.</summary>
    public int FrameMs { get; } = 1;

    /// <summary>How the codec's raw frames are cut into packets.</summary>
    public IFraming Framing { get; } = FixedFraming.BytePerTick;

    public static Codec? ByName(string name, int clockRate, int channels) =>
        All.FirstOrDefault(c => c.ClockRate == clockRate && c.Channels == channels && c.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public static Codec? ByPayloadType(int payloadType) => All.FirstOrDefault(c => c.StaticPayloadType == payloadType);

    /// <summary>The packet time to use for a peer's <c>ptime</c> and <c>maxptime</c>: from 10 to 120 ms, and 20 unless asked.</summary>
    public int PacketMs(int? ptime, int? maxptime)
    {
        var wanted = Math.Clamp(Math.Min(ptime ?? 20, maxptime ?? int.MaxValue), 10, 120);
        return Math.Max(FrameMs, wanted / FrameMs * FrameMs);
    }

    public override string ToString() => Name;
}
