using Moh.Audio.Codecs;

namespace Moh.UnitTests.Media.Mixing;

/// <summary>Phones whose streams share one simulated pacing thread.</summary>
internal sealed class Conference
{
    private readonly SimulatedStream clock = new();
    private readonly List<TonePhone> phones = [];

    public long Now => clock.Now;

    public static Codec Named(string name) => Codec.All.First(codec => codec.Name == name);

    /// <summary>One SSRC, and no hole in the sequence.</summary>
    public static void AssertOneStream(TonePhone listener)
    {
        foreach (var (before, after) in listener.Stream.Rtp.Zip(listener.Stream.Rtp.Skip(1)))
            Assert.Equal((before.Ssrc, (ushort)(before.Sequence + 1)), (after.Ssrc, after.Sequence));
    }

    /// <summary>A phone with no tone only listens.</summary>
    public TonePhone Add(int hertz = 0, string codec = "PCMU", int packetMs = 20)
    {
        phones.Add(new TonePhone(new SimulatedStream(clock), Named(codec), hertz, packetMs) { IsSilent = hertz == 0 });
        return phones[^1];
    }

    public void Pass(int ms)
    {
        for (var i = 0; i < ms; i++)
        {
            clock.Pass(1);
            foreach (var phone in phones)
                phone.SendWhatIsDue();
        }
    }

    /// <summary>Lets time pass, and returns what the listener was sent meanwhile.</summary>
    public HeardAudio Listen(TonePhone listener, int ms)
    {
        var start = Now + 1;
        Pass(ms);
        return listener.HeardSince(start);
    }

    /// <summary>Makes the talker fall silent, and returns how long its tone takes to end at the listener, to within 30 ms.</summary>
    public int MeasureDelay(TonePhone talker, int hertz, TonePhone listener)
    {
        var amplitude = talker.Amplitude;
        talker.Amplitude = 0;
        var delay = 20 * Listen(listener, 600).Levels(hertz).Count(level => level > amplitude / 2);
        talker.Amplitude = amplitude;
        return delay;
    }
}
