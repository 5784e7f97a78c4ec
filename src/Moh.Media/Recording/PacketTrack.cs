using Moh.Audio;
using Moh.Audio.Codecs;
using Moh.Audio.Recording;

namespace Moh.Media.Recording;

/// <summary>Takes decoded audio. The position counts samples on the clock of the packets' arrivals.</summary>
internal interface ITrackSink
{
    void Take(long position, ReadOnlySpan<short> samples);
}

/// <summary>
/// Turns the packets of a <see cref="PacketTap"/> into samples, each with its place in time. Packets are put in order, and duplicates are
/// dropped. It has no clock or thread, and for G.711 and G.722 it allocates nothing once it is under way.
/// </summary>
/// <param name="tap">Where the packets come from.</param>
/// <param name="rate">Of the samples: 8000 or 16000.</param>
internal sealed class PacketTrack(PacketTap tap, int rate) : IDisposable
{
    // A peer may send twice as much audio as time passes, and a burst of 10 s. The rest is dropped, so that a flood takes little CPU.
    private const int MostSpeed = 2;
    private const double LongestBurstMs = 10_000;
    private const double LeastCostMs = 5;

    [ThreadStatic]
    private static short[]? _samples;

    private readonly Dictionary<Codec, RecordingDecoder?> _decoders = [];
    private readonly List<TimestampRun> _runs = [];
    private readonly List<HeldPacket> _due = [];
    private readonly Stack<HeldPacket> _unused = [];
    private double _allowedMs = LongestBurstMs;

    /// <summary>Audio that begins earlier is dropped before it is decoded.</summary>
    public double KeptFromMs { get; init; } = double.NegativeInfinity;

    /// <summary>Why some packets could not be decoded, if so. They count as lost.</summary>
    public string? Error { get; private set; }

    public long NewestArrivalMs { get; private set; }

    public bool IsEmpty => _runs.TrueForAll(run => run.IsEmpty);

    /// <summary>Empties the tap, and says whether it held anything.</summary>
    public bool Collect()
    {
        Span<byte> buffer = stackalloc byte[Codec.MaxPayload];
        var hasRead = false;
        for (var end = tap.Written; tap.TryRead(end, buffer, out var header); hasRead = true)
        {
            if (header.Codec != Codec.Cn && header.Length > 0 && DecoderOf(header.Codec) is not null)
                Add(header, buffer[..header.Length]);
        }

        foreach (var run in _runs)
            run.LookAhead();
        return hasRead;
    }

    /// <summary>Decodes the collected audio that should begin before <paramref name="untilMs"/>. It may be placed up to 30 ms earlier.</summary>
    public void Read(double untilMs, ITrackSink sink)
    {
        foreach (var run in _runs)
            run.TakeDue(untilMs, _due);
        foreach (var packet in _due)
        {
            if (packet.WantedMs >= KeptFromMs)
                Decode(packet, sink);
            _unused.Push(packet);
        }

        _due.Clear();

        // The newest run may get more packets.
        for (var i = _runs.Count - 2; i >= 0; i--)
        {
            if (_runs[i].IsEmpty)
                _runs.RemoveAt(i);
        }
    }

    public void Dispose()
    {
        foreach (var decoder in _decoders.Values)
            decoder?.Dispose();
    }

    private void Add(in TappedHeader header, ReadOnlySpan<byte> payload)
    {
        var lengthMs = PayloadDuration.Of(header.Codec, payload) * 1000.0 / header.Codec.ClockRate;
        var costMs = Math.Max(lengthMs, LeastCostMs);
        _allowedMs = Math.Min(LongestBurstMs, _allowedMs + (MostSpeed * Math.Max(0, header.ArrivedMs - NewestArrivalMs)));
        NewestArrivalMs = header.ArrivedMs;
        if (costMs > _allowedMs)
            return;
        _allowedMs -= costMs;

        if (_runs.Count == 0 || !_runs[^1].Includes(header))
            _runs.Add(new(header, rate));
        var packet = _unused.Count > 0 ? _unused.Pop() : new();
        packet.Fill(header.Codec, payload);
        if (!_runs[^1].TryAdd(header, lengthMs, packet))
            _unused.Push(packet);
    }

    private void Decode(HeldPacket packet, ITrackSink sink)
    {
        var decoder = _decoders[packet.Codec]!;
        var samples = _samples ??= new short[RecordingDecoder.MaxSamples + 1];
        int decoded;
        if (decoder.UsesFfmpeg)
        {
            if (packet.Decoded is null)
                DecodeAllDue(packet.Codec, decoder);
            decoded = Math.Min(packet.Decoded!.Length, RecordingDecoder.MaxSamples);
            packet.Decoded.AsSpan(0, decoded).CopyTo(samples);
        }
        else
        {
            decoded = decoder.Decode(packet.Payload, samples);
        }

        if (decoded == 0)
            return;

        // The last sample is repeated if the place is one sample longer.
        samples[decoded] = samples[decoded - 1];
        var (position, count) = packet.Run!.Place(packet, decoded);
        sink.Take(position, samples.AsSpan(0, count));
    }

    private void DecodeAllDue(Codec codec, RecordingDecoder decoder)
    {
        var packets = _due.FindAll(packet => packet.Codec == codec && packet.WantedMs >= KeptFromMs);
        packets.ForEach(packet => packet.Decoded = []);
        try
        {
            foreach (var (packet, samples) in packets.Zip(decoder.Decode([.. packets.Select(packet => packet.Payload.ToArray())])))
                packet.Decoded = samples;
        }
        catch (AudioException error)
        {
            Error = error.Message;
        }
    }

    private RecordingDecoder? DecoderOf(Codec codec)
    {
        if (_decoders.TryGetValue(codec, out var decoder))
            return decoder;
        var error = RecordingDecoder.WhyNot(codec);
        Error = error ?? Error;
        return _decoders[codec] = error is null ? new RecordingDecoder(codec, rate) : null;
    }
}
