using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using Moh.Audio.Pcm;
using Moh.Media.Streams;

namespace Moh.Media.Mixing;

/// <summary>A prompt or a beep that a mixer lays over a talk. It keeps its place from one mixer to the next.</summary>
internal sealed class Overlay(IReadOnlyList<Sound> words, Action done) : IDisposable
{
    private const int ReadMs = 20;

    private readonly Player _player = new();
    private readonly byte[] _payload = new byte[Codec.MaxPayload];
    private Source? _source;
    private bool _isRead;

    public IReadOnlyList<Sound> Words => words;

    public Action Done { get; set; } = done;

    public bool IsOver => _isRead && _source is not { Audio.Unread: > 0 };

    /// <summary>Chooses the clips to decode for a listener. False if the words have none that can be decoded.</summary>
    public bool Prepare(Codec listener, int sampleRate)
    {
        // The listener's own codec comes first, since its clips are the most likely to have been converted already.
        var codec = Relaying.Transcoded.Prepend(listener).FirstOrDefault(each => words.All(word => word.Serves(each)));
        if (codec is null || words.Count == 0)
            return false;

        var isFirst = _source is null;
        Dispose();
        _source = new Source(codec, new LiveDecoder(codec, sampleRate), new PlayoutBuffer(sampleRate));
        _player.Select(codec);
        if (isFirst)
            _player.Say(words, () => _isRead = true);
        return true;
    }

    /// <summary>Adds the next samples to <paramref name="sum"/>. It adds nothing while a word is still being converted.</summary>
    public void AddTo(Span<float> sum)
    {
        var (codec, decoder, audio) = _source!;
        while (!_isRead && audio.Unread < sum.Length)
        {
            var read = _player.Read(ReadMs * codec.ClockRate / 1000, _payload);
            if (read.Bytes == 0)
                break;
            audio.Append(decoder.Decode(_payload.AsSpan(0, read.Bytes)));
        }

        audio.AddTo(sum);
    }

    public void Dispose() => _source?.Decoder.Dispose();

    private sealed record Source(Codec Codec, LiveDecoder Decoder, PlayoutBuffer Audio);
}
