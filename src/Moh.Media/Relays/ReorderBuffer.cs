using System.Numerics;
using Moh.Audio.Codecs;
using Moh.Media.Rtp;
using Moh.Media.Streams;

namespace Moh.Media.Relays;

/// <summary>
/// Puts a talker's packets back in order. A packet in order is never delayed: only those behind a gap wait, for <see cref="WaitMs"/> at most.
/// Duplicates and packets that come later than that go straight to <paramref name="deliver"/>, which must judge them.
/// </summary>
internal sealed class ReorderBuffer(AudioHandler deliver)
{
    /// <summary>Long enough for a packet that three others of 20 ms have overtaken.</summary>
    public const int WaitMs = 70;

    private const int Capacity = 16;

    /// <summary>A path that has lost packets this often, and has never reordered one, is not waited for.</summary>
    private const int MaxWaitsInVain = 3;

    private Slot[] _slots = [];
    private int _held;
    private uint? _ssrc;
    private ushort _next;
    private ushort? _lastGivenUp;
    private int _waitsInVain;
    private bool _hasReordered;

    /// <summary>When <see cref="Expire"/> must be called.</summary>
    public long Due { get; private set; } = long.MaxValue;

    public void Add(Codec? codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now)
    {
        var ahead = (short)(header.Sequence - _next);
        if (header.Ssrc != _ssrc || ahead is >= Capacity or <= -SourceSequenceTracker.MaxMisorder)
        {
            Flush(now);
            _ssrc = header.Ssrc;
            _lastGivenUp = null;
        }
        else if (ahead < 0)
        {
            _hasReordered |= header.Sequence == _lastGivenUp;
            deliver(codec, header, payload, now);
            return;
        }
        else if (ahead == 0)
        {
            _hasReordered |= _held > 0;
        }
        else if (_hasReordered || _waitsInVain < MaxWaitsInVain || _held > 0)
        {
            Hold(codec, header, payload, now);
            return;
        }
        else
        {
            _lastGivenUp = (ushort)(header.Sequence - 1);
        }

        _next = (ushort)(header.Sequence + 1);
        deliver(codec, header, payload, now);
        if (_held > 0)
            DeliverRun(now);
    }

    /// <summary>Gives up on the packets that others have waited for long enough.</summary>
    public void Expire(long now)
    {
        while (Due <= now)
        {
            _waitsInVain++;
            SkipGap(now);
        }
    }

    /// <summary>Delivers what waits, and gives up on the packets that are missing before it.</summary>
    public void Flush(long now)
    {
        while (_held > 0)
            SkipGap(now);
    }

    /// <summary>Drops what waits. The next packet starts the order afresh.</summary>
    public void Clear()
    {
        foreach (ref var slot in _slots.AsSpan())
            slot.IsHeld = false;
        _held = 0;
        _ssrc = null;
        Due = long.MaxValue;
    }

    private void Hold(Codec? codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now)
    {
        if (_slots.Length == 0)
            _slots = new Slot[Capacity];
        ref var slot = ref _slots[header.Sequence % Capacity];
        if (slot.IsHeld)
            return;

        // Each slot's array grows at most four times in a call.
        if (slot.Bytes is null || slot.Bytes.Length < payload.Length)
            slot.Bytes = new byte[BitOperations.RoundUpToPowerOf2((uint)Math.Max(256, payload.Length))];
        payload.CopyTo(slot.Bytes);
        slot.Length = payload.Length;
        slot.Codec = codec;
        slot.Header = header;
        slot.Due = now + WaitMs;
        slot.IsHeld = true;
        _held++;
        Due = Math.Min(Due, slot.Due);
    }

    private void SkipGap(long now)
    {
        while (!_slots[_next % Capacity].IsHeld)
            _lastGivenUp = _next++;
        DeliverRun(now);
    }

    private void DeliverRun(long now)
    {
        while (_slots[_next % Capacity].IsHeld)
        {
            ref var slot = ref _slots[_next++ % Capacity];
            slot.IsHeld = false;
            _held--;

            // A stall can make the wait far longer than was meant.
            var isStale = now - (slot.Due - WaitMs) > RtpReceiver.MaxSpeechAgeMs;
            deliver(isStale ? null : slot.Codec, slot.Header, slot.Bytes.AsSpan(0, slot.Length), now);
        }

        Due = long.MaxValue;
        foreach (ref var slot in _slots.AsSpan())
        {
            if (slot.IsHeld)
                Due = Math.Min(Due, slot.Due);
        }
    }

    private struct Slot
    {
        public bool IsHeld;
        public long Due;
        public Codec? Codec;
        public RtpHeader Header;
        public byte[]? Bytes;
        public int Length;
    }
}
