using Moh.Audio.Clips.Splices;
using Moh.Audio.Codecs;

namespace Moh.Audio.Clips;

/// <summary>
/// What one listener hears, packet by packet: music in a loop, which waits while a prompt is said.
/// Whatever is cut off fades out for one packet, and music that resumes inside a track fades in. All else is left bit for bit.
/// </summary>
internal sealed class Player
{
    private Playhead music;
    private Playhead prompt;
    private Playhead leaving;
    private Sound? sound;
    private IReadOnlyList<Sound>? words;
    private Action? done;
    private Codec? codec;
    private Splice splice = Splice.None;
    private Voice sounding;
    private bool promptBegun;
    private bool interrupted;
    private int restTicks;

    private enum Voice : byte
    {
        None,
        Music,
        Prompt,
        Leaving,
    }

    /// <summary>Whether there is audio to read, now or once it is ready.</summary>
    public bool IsActive => sound is not null || words is not null || sounding == Voice.Leaving;

    /// <summary>Sets the codec, which must be done before the first read. A prompt that lacks it is over.</summary>
    public void Select(Codec next)
    {
        if (next == codec)
            return;

        (codec, splice) = (next, Splice.For(next));
        Pause();
        FinishIfUnsayable();
    }

    /// <summary>Says that the listener has stopped hearing the audio, so that none is left to fade out.</summary>
    public void Pause() => (sounding, leaving, restTicks) = (Voice.None, default, 0);

    public void Play(Sound next)
    {
        if (next == sound)
            return;

        if (sounding == Voice.Music)
            (leaving, sounding) = (music, Voice.Leaving);
        (sound, music) = (next, Playhead.Looping(next));
    }

    /// <summary>The music plays on until every word is ready.</summary>
    public void Say(IReadOnlyList<Sound> sounds, Action whenDone)
    {
        Hush();
        (words, done, prompt) = (sounds, whenDone, Playhead.Once(sounds));
        FinishIfUnsayable();
    }

    public void Hush()
    {
        if (sounding == Voice.Prompt)
            (leaving, sounding) = (prompt, Voice.Leaving);
        (words, done, prompt, promptBegun) = (null, null, default, false);
    }

    /// <summary>The next packet's audio, or nothing if none is ready.</summary>
    public Payload Read(int ticks, Span<byte> payload)
    {
        if (sounding == Voice.Leaving && FadeOut(ref leaving, ticks, payload) is { Bytes: > 0 } last)
            return last;
        if (restTicks > 0)
        {
            restTicks -= ticks;
            return splice.Silence(ticks, payload);
        }

        return words is not null && (promptBegun || PrepareWords()) ? ReadPrompt(ticks, payload) : ReadMusic(ticks, payload);
    }

    private Payload ReadMusic(int ticks, Span<byte> payload)
    {
        var resumes = interrupted && music.IsMidTrack;
        var read = music.Read(codec!, ticks, payload);
        if (read.Bytes == 0)
        {
            sounding = Voice.None;
            return read;
        }

        if (resumes)
            splice.FadeIn(payload[..read.Bytes]);
        (sounding, interrupted) = (Voice.Music, false);
        return read;
    }

    private Payload ReadPrompt(int ticks, Span<byte> payload)
    {
        if (sounding == Voice.Music && FadeOut(ref music, ticks, payload) is { Bytes: > 0 } last)
            return last;

        var read = prompt.Read(codec!, ticks, payload);
        (sounding, promptBegun, interrupted) = (read.Bytes > 0 ? Voice.Prompt : Voice.None, true, true);
        if (!prompt.Ended)
        {
            if (read.Bytes == 0)
                FinishIfUnsayable();
            return read.Bytes > 0 ? FillUp(read, ticks, payload) : read;
        }

        (sounding, restTicks) = (Voice.None, splice.RestTicks);
        Finish();
        return FillUp(read, ticks, payload);
    }

    private Payload FadeOut(ref Playhead playhead, int ticks, Span<byte> payload)
    {
        var read = playhead.Read(codec!, ticks, payload);

        // The first piece of a frame that takes two packets.
        if (read is { Bytes: > 0, Ticks: 0 })
            return read;

        (sounding, leaving, restTicks, interrupted) = (Voice.None, default, splice.RestTicks, true);
        if (read.Bytes == 0)
            return read;

        splice.FadeOut(payload[..read.Bytes]);
        return FillUp(read, ticks, payload);
    }

    // Music fills the packet where the codec has no known silence.
    private Payload FillUp(Payload read, int ticks, Span<byte> payload)
    {
        if (read.Ticks >= ticks || !codec!.Framing.CanJoin)
            return read;

        var rest = splice.Silence(ticks - read.Ticks, payload[read.Bytes..]);
        if (rest.Bytes == 0)
            rest = music.Read(codec, ticks - read.Ticks, payload[read.Bytes..]);
        return new(read.Bytes + rest.Bytes, read.Ticks + rest.Ticks);
    }

    // Indexed loops, since this runs for every packet until the words are ready and must not allocate.
    private bool PrepareWords()
    {
        var ready = true;
        for (var word = 0; word < words!.Count; word++)
        {
            for (var i = 0; i < words[word].Tracks.Count; i++)
            {
                var track = words[word].Tracks[i];
                if (track.In(codec!) is null && track.Serves(codec!))
                {
                    track.Prepare(codec!);
                    ready = false;
                }
            }
        }

        FinishIfUnsayable();
        return ready && words is not null;
    }

    // A sentence with a word left out could tell a caller the wrong number.
    private void FinishIfUnsayable()
    {
        if (words is null)
            return;

        var sayable = words.Count > 0;
        for (var i = 0; sayable && codec is not null && i < words.Count; i++)
            sayable = words[i].Serves(codec);
        if (!sayable)
            Finish();
    }

    private void Finish()
    {
        var whenDone = done;
        Hush();
        whenDone?.Invoke();
    }
}
