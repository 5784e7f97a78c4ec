namespace Moh.Audio.Codecs;

/// <summary>Cuts a codec's raw frames into RTP payloads. Times are in ticks of the codec's RTP clock.</summary>
internal interface IFraming
{
    /// <summary>
    /// Fills <paramref name="payload"/> with about <paramref name="ticks"/> of audio from <paramref name="offset"/>, which it moves on.
    /// At the end of <paramref name="frames"/> it goes on from the start.
    /// </summary>
    Payload Read(ReadOnlySpan<byte> frames, ref int offset, int ticks, Span<byte> payload);

    /// <summary>How long the frames last.</summary>
    long Duration(ReadOnlySpan<byte> frames);

    /// <summary>The offset of the frame that plays at <paramref name="ticks"/>, which is less than the duration.</summary>
    int Seek(ReadOnlySpan<byte> frames, long ticks);
}

/// <summary>The size and the duration of one packet's audio.</summary>
internal readonly record struct Payload(int Bytes, int Ticks);
