using Moh.Audio.Clips;
using Moh.Audio.Codecs;

namespace Moh.UnitTests.Media;

/// <summary>20 ms of one PCMU byte, which a test can make late or fail.</summary>
internal sealed class LateTrack(byte value) : Track
{
    private readonly Clip clip = new(Codec.Pcmu, Enumerable.Repeat(value, 160).ToArray());

    public byte Value => value;

    public bool Ready { get; set; } = true;

    public bool Failed { get; set; }

    public bool Prepared { get; private set; }

    public Sound Alone => new([this], [Codec.Pcmu]);

    public override bool Serves(Codec codec) => codec == Codec.Pcmu && !Failed;

    public override Clip In(Codec codec) => Ready && Serves(codec) ? clip : null;

    public override void Prepare(Codec codec) => Prepared = true;
}
