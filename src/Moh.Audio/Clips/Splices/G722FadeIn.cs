using Moh.Audio.Codecs;

namespace Moh.Audio.Clips.Splices;

/// <summary>
/// Fades in G.722 whose encoder did not make the audio before it. The listener's decoder still has the step size and the predictor of the old
/// audio, with which the new codes can drive it to full scale. Smaller codes with the same signs keep its step below the new encoder's
/// until its predictor has adapted.
/// </summary>
public struct G722FadeIn
{
    /// <summary>60 ms. With 20 ms, peaks of over twice the audio's own remain.</summary>
    public const int Bytes = 480;

    private int _bytesLeft;

    public readonly bool IsActive => _bytesLeft > 0;

    /// <summary>Does nothing for any other codec.</summary>
    public void Start(Codec? codec) => _bytesLeft = codec == Codec.G722 ? Bytes : 0;

    /// <summary>Edits the stream's next payload in place.</summary>
    public void Apply(Span<byte> payload)
    {
        for (var i = 0; i < payload.Length && _bytesLeft > 0; i++, _bytesLeft--)
            payload[i] = G722Splice.Attenuate(payload[i], 1 - ((float)_bytesLeft / Bytes));
    }
}
