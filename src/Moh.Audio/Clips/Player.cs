using Moh.Audio.Codecs;

namespace Moh.Audio.Clips;

/// <summary>What one listener hears: music in a loop, which waits while a prompt is said.</summary>
internal sealed class Player
{
    private readonly Queue<Playhead> words = [];
    private Playhead? music;
    private Codec? codec;
    private Action? done;

    public bool HasAudio => codec is not null && (words.Count > 0 || music?.Select(codec) == true);

    public void Select(Codec next)
    {
        codec = next;
        if (!words.All(word => word.Select(next)))
            Finish();
    }

    public void Play(Sound sound)
    {
        if (music?.Sound != sound)
            music = new Playhead(sound);
    }

    public void Say(IReadOnlyList<Sound> sounds, Action whenDone)
    {
        Hush();
        done = whenDone;
        foreach (var sound in sounds)
            words.Enqueue(new Playhead(sound));
        if (words.Count == 0)
            Finish();
        else if (codec is not null)
            Select(codec);
    }

    public void Hush()
    {
        words.Clear();
        done = null;
    }

    public Payload Read(int ticks, Span<byte> payload)
    {
        if (!words.TryPeek(out var word))
            return music?.Read(ticks, payload) ?? default;

        var before = word.Position;
        var read = word.Read(ticks, payload);
        if (word.Position <= before && words.Dequeue() is not null && words.Count == 0)
            Finish();
        return read;
    }

    private void Finish()
    {
        var whenDone = done;
        Hush();
        whenDone?.Invoke();
    }
}
