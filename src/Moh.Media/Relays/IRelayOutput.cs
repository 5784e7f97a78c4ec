using Moh.Audio.Codecs;

namespace Moh.Media.Relays;

/// <summary>The outgoing stream that a relay feeds.</summary>
internal interface IRelayOutput
{
    /// <summary>Where to write the next payload: <see cref="Codec.MaxPayload"/> bytes.</summary>
    Span<byte> Room { get; }

    /// <summary>Says that the next payload does not continue the audio that was sent before it.</summary>
    void MarkNewSource();

    /// <summary>Sends the start of <see cref="Room"/> as the stream's next packet.</summary>
    void Send(Payload payload);
}
