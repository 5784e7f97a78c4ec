using Moh.Audio.Codecs;
using Moh.Media.Rtp;

namespace Moh.Media.Streams;

/// <summary>The sinks of one stream. A sink may be added or removed while a packet is being passed on.</summary>
internal struct SinkList()
{
    private IRtpSink[] _sinks = [];

    public readonly bool IsEmpty => _sinks.Length == 0;

    public void Add(IRtpSink sink) => _sinks = [.. _sinks, sink];

    /// <summary>False if it was not in the list.</summary>
    public bool Remove(IRtpSink sink)
    {
        var count = _sinks.Length;
        _sinks = Array.FindAll(_sinks, other => other != sink);
        return _sinks.Length < count;
    }

    public readonly void Take(Codec? codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now)
    {
        foreach (var sink in _sinks)
            sink.Take(codec, header, payload, now);
    }

    public readonly void Reset() => Array.ForEach(_sinks, sink => sink.Reset());

    /// <summary>Removes every sink, and tells it that the stream has ended.</summary>
    public void End(long now)
    {
        var ended = _sinks;
        _sinks = [];
        foreach (var sink in ended)
            sink.SourceEnded(now);
    }
}
