using System.Text.Json;
using Moh.CallCentre.Replies;
using Moh.Calls.LiveAudio;
using Moh.Media.Recording;
using Moh.Media.Rtp;

namespace Moh.Control.LiveAudio;

/// <summary>One party's RTP stream. <paramref name="Ssrc"/> is the phone's own, unless another party has the same.</summary>
public sealed record LiveStreamReply(uint Ssrc, string Party, string? Name, string Codec, int PayloadType, int ClockRate, int Channels);

/// <summary>The text message, which comes first and after each change. <paramref name="State"/> is talking, idle or private.</summary>
public sealed record LiveAudioReply(string Uuid, string State, IReadOnlyList<LiveStreamReply> Streams);

/// <summary>One WebSocket message.</summary>
public readonly record struct LiveAudioMessage(bool IsText, byte[] Bytes);

/// <summary>Turns the packets that one program may have into its WebSocket messages. One thread at a time may use it.</summary>
public sealed class LiveAudioReader(Guid uuid, Func<LiveAudioState> readState)
{
    private readonly Dictionary<TappedParty, (uint OwnSsrc, LiveStreamReply Reply)> _streams = [];
    private LiveAudioState _state = readState();
    private LiveAudioReply? _described;

    public Guid Uuid => uuid;

    /// <summary>Set by the last <see cref="Read"/> that has anything to give.</summary>
    public LiveAudioEnd? End { get; private set; }

    /// <summary>The messages since the last call. Each packet comes after a text message that describes its stream.</summary>
    public List<LiveAudioMessage> Read()
    {
        List<LiveAudioMessage> messages = [];
        var next = readState();

        // The last words of a party who has left are still in the old taps.
        if (!ReferenceEquals(next, _state) && !next.IsPrivate && _state.Parties.Except(next.Parties).Any())
            AddPackets(messages);
        _state = next;
        foreach (var gone in _streams.Keys.Except(next.Parties).ToList())
            _streams.Remove(gone);

        End = next.End;
        if (End is null)
            AddPackets(messages);
        return messages;
    }

    private void AddPackets(List<LiveAudioMessage> messages)
    {
        var drained = _state.Parties.Select(party => (Party: party, Packets: party.Tap.Drain())).ToList();

        // One text message then covers all the parties that begin together.
        foreach (var (party, packets) in drained.Where(each => each.Packets.Count > 0))
            Follow(party, packets[0]);
        Describe(messages);

        foreach (var (party, packets) in drained)
        {
            foreach (var packet in packets)
            {
                if (Follow(party, packet))
                    Describe(messages);
                var header = new RtpHeader(packet.Marker, packet.PayloadType, packet.Sequence, packet.Timestamp, _streams[party].Reply.Ssrc);
                messages.Add(new(IsText: false, WsmFrame.Of(header, packet.Payload, party.Port)));
            }
        }
    }

    /// <summary>Returns whether the party's stream has changed.</summary>
    private bool Follow(TappedParty party, TappedPacket packet)
    {
        var isKnown = _streams.TryGetValue(party, out var known) && known.OwnSsrc == packet.Ssrc;

        // A phone chooses its SSRC, and must not be able to pass its words off as another party's.
        var ssrc = isKnown ? known.Reply.Ssrc : packet.Ssrc;
        while (!isKnown && _streams.Any(other => other.Key != party && other.Value.Reply.Ssrc == ssrc))
            ssrc++;

        var codec = packet.Codec;
        var reply = new LiveStreamReply(ssrc, party.Party, party.Name, codec.Name, packet.PayloadType, codec.ClockRate, codec.Channels);
        _streams[party] = (packet.Ssrc, reply);
        return reply != known.Reply;
    }

    private void Describe(List<LiveAudioMessage> messages)
    {
        var state = _state switch
        {
            { IsPrivate: true } => "private",
            { Parties.Count: 0 } => "idle",
            _ => "talking",
        };
        var streams = _state.Parties.Where(_streams.ContainsKey).Select(party => _streams[party].Reply).ToList();
        if (_described?.State == state && _described.Streams.SequenceEqual(streams))
            return;
        _described = new LiveAudioReply(uuid.ToString(), state, streams);
        messages.Add(new(IsText: true, JsonSerializer.SerializeToUtf8Bytes(_described, ReplyJson.Options)));
    }
}
