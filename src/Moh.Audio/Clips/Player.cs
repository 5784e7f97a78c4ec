using Moh.Audio.Clips.Splices;
using Moh.Audio.Codecs;

namespace Moh.Audio.Clips;

/// <summary>
/// What one listener hears, packet by packet: music in a loop, which pauses while a prompt plays.
/// Whatever is cut off fades out for one packet, and music that resumes inside a track fades in. So does any G.722 that follows a cut or silence.
/// All else is left bit for bit.
/// </summary>
/// <param name="resumeAt">Where the first music starts, if not at its beginning.</param>
public sealed class Player(PlaybackPosition? resumeAt = null)
{
    private Playhead _music;
    private Playhead _prompt;
    private Playhead _leaving;
    private Playhead _excerpt;
    private Sound? _sound;
    private IReadOnlyList<Sound>? _words;
    private Action? _done;
    private Codec? _codec;
    private Splice _splice = Splice.None;
    private Voice _sounding;
    private bool _promptBegun;
    private bool _interrupted;
    private bool _sendsSilence;
    private int _restTicks;
    private G722FadeIn _fadeIn;

    private enum Voice : byte
    {
        None,
        Music,
        Prompt,
        Leaving,
    }

    /// <summary>Whether there is audio to read, now or once it is ready.</summary>
    public bool IsActive => _sound is not null || _words is not null || _sounding == Voice.Leaving || _sendsSilence;

    /// <summary>Where the music is.</summary>
    public PlaybackPosition? Mark => _sound is null ? resumeAt : _music.MarkIn(_sound);

    /// <summary>Sets the codec, which must be done before the first read. A prompt that lacks it is over.</summary>
    public void Select(Codec next)
    {
        if (next == _codec)
            return;

        _codec = next;
        _splice = Splice.For(next);
        Pause();
        FinishIfUnsayable();
    }

    /// <summary>Says that the listener has stopped hearing the audio, so that none is left to fade out.</summary>
    public void Pause()
    {
        _sounding = Voice.None;
        _leaving = default;
        _restTicks = 0;
        _fadeIn = default;
    }

    public void Play(Sound next)
    {
        if (next == _sound)
            return;

        if (_sounding == Voice.Music)
        {
            _leaving = _music;
            _sounding = Voice.Leaving;
        }

        _sendsSilence = false;
        _excerpt = default;
        if (_sound is null && resumeAt is { } mark)
        {
            _sound = next;
            _music = Playhead.Looping(next, mark);
            _interrupted = true;
        }
        else
        {
            _sound = next;
            _music = Playhead.Looping(next);
        }
    }

    /// <summary>Ends the music. Until the next <see cref="Play"/>, silence comes between prompts, if the codec has a form of it.</summary>
    public void PlaySilence()
    {
        if (_sounding == Voice.Music)
        {
            _leaving = _music;
            _sounding = Voice.Leaving;
        }

        _sound = null;
        _music = default;
        _excerpt = default;
        _sendsSilence = true;
    }

    /// <summary>The music plays on until every word is ready.</summary>
    public void Say(IReadOnlyList<Sound> sounds, Action whenDone)
    {
        StopPrompt();
        _words = sounds;
        _done = whenDone;
        _prompt = Playhead.Once(sounds);
        FinishIfUnsayable();
    }

    public void StopPrompt()
    {
        if (_sounding == Voice.Prompt)
        {
            _leaving = _prompt;
            _sounding = Voice.Leaving;
        }

        _words = null;
        _done = null;
        _prompt = default;
        _promptBegun = false;
    }

    /// <summary>The next packet's audio, or nothing if none is ready.</summary>
    public Payload Read(int ticks, Span<byte> payload)
    {
        if (_sounding == Voice.Leaving && FadeOut(ref _leaving, ticks, payload) is { Bytes: > 0 } last)
            return last;
        if (_restTicks > 0)
        {
            _restTicks -= ticks;
            _fadeIn.Start(_codec);
            return _splice.Silence(ticks, payload);
        }

        var read = _words is not null && (_promptBegun || PrepareWords()) ? ReadPrompt(ticks, payload) : ReadMusic(ticks, payload);
        if (_fadeIn.IsActive && !(_sendsSilence && _sounding == Voice.None))
            _fadeIn.Apply(payload[..read.Bytes]);
        return read;
    }

    private Payload ReadMusic(int ticks, Span<byte> payload)
    {
        if (_sendsSilence)
        {
            _sounding = Voice.None;
            _fadeIn.Start(_codec);
            return _splice.Silence(ticks, payload);
        }

        var resumes = _interrupted && _music.IsMidTrack;
        var read = _music.Read(_codec!, ticks, payload);
        if (read.Bytes == 0)
        {
            _sounding = Voice.None;
            return ReadExcerpt(ticks, payload);
        }

        if (resumes)
            _splice.FadeIn(payload[..read.Bytes]);
        _sounding = Voice.Music;
        _interrupted = false;
        return read;
    }

    private Payload ReadExcerpt(int ticks, Span<byte> payload)
    {
        if (_excerpt.Ended && _sound?.Excerpt is { } excerpt)
            _excerpt = Playhead.Looping(excerpt);
        return _excerpt.Read(_codec!, ticks, payload);
    }

    private Payload ReadPrompt(int ticks, Span<byte> payload)
    {
        if (_sounding == Voice.Music && FadeOut(ref _music, ticks, payload) is { Bytes: > 0 } last)
            return last;

        var read = _prompt.Read(_codec!, ticks, payload);
        _sounding = read.Bytes > 0 ? Voice.Prompt : Voice.None;
        _promptBegun = true;
        _interrupted = true;
        if (!_prompt.Ended)
        {
            if (read.Bytes == 0)
                FinishIfUnsayable();
            return read.Bytes > 0 ? FillUp(read, ticks, payload) : read;
        }

        _sounding = Voice.None;
        _restTicks = _splice.RestTicks;
        Finish();
        return FillUp(read, ticks, payload);
    }

    private Payload FadeOut(ref Playhead playhead, int ticks, Span<byte> payload)
    {
        var read = playhead.Read(_codec!, ticks, payload);

        // The first piece of a frame that takes two packets.
        if (read is { Bytes: > 0, Ticks: 0 })
            return read;

        _sounding = Voice.None;
        _leaving = default;
        _restTicks = _splice.RestTicks;
        _interrupted = true;
        if (read.Bytes == 0)
            return read;

        _splice.FadeOut(payload[..read.Bytes]);
        return FillUp(read, ticks, payload);
    }

    // Music fills the packet where the codec has no known silence.
    private Payload FillUp(Payload read, int ticks, Span<byte> payload)
    {
        if (read.Ticks >= ticks || !_codec!.Framing.CanJoin)
            return read;

        var rest = _splice.Silence(ticks - read.Ticks, payload[read.Bytes..]);
        if (rest.Bytes == 0)
            rest = _music.Read(_codec, ticks - read.Ticks, payload[read.Bytes..]);
        return new(read.Bytes + rest.Bytes, read.Ticks + rest.Ticks);
    }

    // Indexed loops, since this runs for every packet until the words are ready and must not allocate.
    private bool PrepareWords()
    {
        var ready = true;
        for (var word = 0; word < _words!.Count; word++)
        {
            for (var i = 0; i < _words[word].Tracks.Count; i++)
            {
                var track = _words[word].Tracks[i];
                if (track.In(_codec!) is null && track.Serves(_codec!))
                {
                    track.Prepare(_codec!);
                    ready = false;
                }
            }
        }

        FinishIfUnsayable();
        return ready && _words is not null;
    }

    // A sentence with a word left out could tell a caller the wrong number.
    private void FinishIfUnsayable()
    {
        if (_words is null)
            return;

        var sayable = _words.Count > 0;
        for (var i = 0; sayable && _codec is not null && i < _words.Count; i++)
            sayable = _words[i].Serves(_codec);
        if (!sayable)
            Finish();
    }

    private void Finish()
    {
        var whenDone = _done;
        StopPrompt();
        whenDone?.Invoke();
    }
}
