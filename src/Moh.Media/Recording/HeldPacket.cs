using Moh.Audio.Codecs;

namespace Moh.Media.Recording;

/// <summary>A packet that waits to be decoded. A <see cref="PacketTrack"/> uses each instance again and again.</summary>
internal sealed class HeldPacket
{
    private byte[] _buffer = [];
    private int _length;

    public Codec Codec { get; private set; } = Codec.Pcmu;

    public TimestampRun? Run { get; set; }

    public ReadOnlySpan<byte> Payload => _buffer.AsSpan(0, _length);

    /// <summary>When the audio begins on the sender's clock.</summary>
    public double SentMs { get; set; }

    /// <summary>What must be added to <see cref="SentMs"/> for the audio to end just when the packet arrived.</summary>
    public double TransitMs { get; set; }

    /// <summary>The least transit of this packet and of those that wait after it.</summary>
    public double LeastTransitAheadMs { get; set; }

    public long ArrivedMs { get; set; }

    /// <summary>When the audio should begin on the clock of the arrivals. It is set when the packet falls due.</summary>
    public double WantedMs { get; set; }

    /// <summary>The samples, for a codec that is decoded many packets at a time.</summary>
    public short[]? Decoded { get; set; }

    public void Fill(Codec codec, ReadOnlySpan<byte> payload)
    {
        if (_buffer.Length < payload.Length)
            _buffer = new byte[payload.Length];
        payload.CopyTo(_buffer);
        _length = payload.Length;
        Codec = codec;
        Decoded = null;
    }
}
