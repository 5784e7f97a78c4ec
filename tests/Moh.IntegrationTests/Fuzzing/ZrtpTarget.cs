using Moh.Zrtp;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.IntegrationTests.Fuzzing;

/// <summary>
/// A handshake between two live channels, whose packets the input passes on, changes, drops or adds to. Each gets a true length and checksum.
/// Each side sends a SASrelay once it is secure.
/// </summary>
internal sealed class ZrtpTarget
{
    private const byte Pass = 0, Change = 1, Add = 2, Drop = 3;

    private readonly Queue<(int To, Message Message)> _flying = [];
    private readonly Queue<Action> _computed = [];
    private readonly List<byte[]> _sent = [];
    private readonly End[] _ends;
    private readonly bool _isEnrolled;
    private TimeSpan _now;

    private ZrtpTarget(byte how)
    {
        // The other key agreements take many times as long.
        var offer = Offer.Everything with { KeyAgreements = [how == 0xEC ? "EC25" : "X255"] };
        _ends = [new(this, 0, offer, passive: false), new(this, 1, offer, passive: how % 2 == 1)];
        _isEnrolled = (how & 2) != 0;
        foreach (var end in _ends)
            end.Channel.Start(_now);
    }

    public static IEnumerable<byte[]> Seeds()
    {
        var recorded = new ZrtpTarget(1);
        recorded.Finish();
        byte[][] others = [[.. "Ping    "u8, .. new byte[12]], [.. "Error   "u8, 0, 0, 0, 0x30], [.. "GoClear "u8, .. new byte[8]]];
        byte[][] untouched = [.. Enumerable.Repeat<byte[]>([Change, 2, 0, 0, 0, 0], 18)];
        return
        [
            Steps.Write([[0], .. untouched]),
            Steps.Write([[3], .. untouched]),
            Steps.Write([[1], [Pass], [Drop], .. untouched]),
            Steps.Write([[1], .. untouched, .. recorded._sent.Concat(others).Select(message => (byte[])[Add, .. message])]),
        ];
    }

    /// <summary>Two sides that are both secure have the same keys and show the same SAS.</summary>
    public static bool Check(byte[] input)
    {
        if (Steps.Read(input) is not [var (options, _), .. var steps])
            return false;
        var call = new ZrtpTarget(options);
        steps.ForEach(step => call.Take(step.How, step.Bytes));
        call.Finish();
        if (call._ends is not [{ Agreement: { } one }, { Agreement: { } other }])
            return false;

        Assert.Equal((one.Sas, one.Keys.Suite), (other.Sas, other.Keys.Suite));
        Assert.Equal((call._isEnrolled, call._isEnrolled), (one.Session.IsEnrolled, other.Session.IsEnrolled));
        Assert.Equal([one.Keys.SendKey, one.Keys.ReceiveKey], [other.Keys.ReceiveKey, other.Keys.SendKey]);
        return true;
    }

    private void Take(byte how, byte[] bytes)
    {
        if (how % 4 == Add)
        {
            Deliver((how >> 2) & 1, bytes);
        }
        else if (_flying.TryDequeue(out var next) && how % 4 != Drop)
        {
            var content = next.Message.Bytes[4..];
            Deliver(next.To, how % 4 == Change && bytes is [var word, .. var mask] ? Changed(content, 4 * word, mask, cut: how >= 0x80) : content);
        }
    }

    // A mask that reaches past the end makes the message longer.
    private static byte[] Changed(byte[] content, int at, byte[] mask, bool cut)
    {
        at %= content.Length + 4;
        if (cut || mask.AsSpan().ContainsAnyExcept((byte)0))
            Array.Resize(ref content, cut ? at + mask.Length : Math.Max(content.Length, at + mask.Length));
        for (var i = 0; i < mask.Length && at + i < content.Length; i++)
            content[at + i] ^= mask[i];
        return content;
    }

    private void Deliver(int to, byte[] typeAndBody)
    {
        _ends[to].Channel.Receive(typeAndBody, _now);
        Array.Resize(ref typeAndBody, Math.Max(8, (typeAndBody.Length + 3) & ~3));
        _ends[to].Channel.Receive(Packet.Wrap(Message.Of(Message.Text(typeAndBody.AsSpan(0, 8)), typeAndBody.AsSpan(8)), 1, 7), _now);
        while (_computed.TryDequeue(out var done))
            done();
    }

    // Neither side may wait or talk for ever.
    private void Finish()
    {
        for (var turn = 0; turn < 2000; turn++)
        {
            if (_flying.Count > 0)
            {
                Take(Pass, []);
                continue;
            }

            if (_ends.Where(end => end.Channel.Deadline is not null).MinBy(end => end.Channel.Deadline) is not { } due)
                return;
            due.Channel.Tick(_now = due.Channel.Deadline.Value);
        }

        Assert.Fail("The handshake does not end.");
    }

    private sealed class End : IZrtpHost
    {
        private readonly ZrtpTarget _call;
        private readonly int _side;
        private int _relaysEnded;

        public End(ZrtpTarget call, byte side, Offer offer, bool passive)
        {
            (_call, _side) = (call, side);
            Channel = new(new ZrtpOptions([side, .. new byte[11]]) { Algorithms = offer, Passive = passive, AllowClear = true }, this, side);
        }

        public ZrtpChannel Channel { get; }

        public Agreement Agreement { get; private set; }

        public bool OffersEnrolment => false;

        public void Send(byte[] packet)
        {
            var (message, _) = Assert.NotNull(Packet.Unwrap(packet));
            _call._flying.Enqueue((1 - _side, message));
            _call._sent.Add(message.Bytes[4..]);
        }

        public bool Compute(Action work, Action<TimeSpan> done)
        {
            work();
            _call._computed.Enqueue(() => done(_call._now));
            return true;
        }

        public RetainedSecrets Recall(byte[] zid) => null;

        public byte[] RecallPbxSecret(byte[] zid) => _call._isEnrolled ? new byte[PbxSecret.Bytes] : null;

        public void Expect(SrtpSecrets keys) => Assert.NotEqual(keys.SendKey, keys.ReceiveKey);

        public void Secured(Agreement agreement)
        {
            Assert.Null(Agreement);
            Agreement = agreement;
            _call._computed.Enqueue(() => Assert.True(Channel.Relay(RelayOf(_side), _call._now)));
        }

        public void Failed(ZrtpError error, bool byPeer) => Assert.Null(Agreement);

        public void Cleared() => Assert.Fail("A GoClear was taken from someone without the key.");

        public void RelayEnded(SasRelay relay, bool isAcknowledged) => Assert.Equal(1, ++_relaysEnded);

        public void RelayReceived(SasRelay relay) => Assert.True(relay.Repeats(RelayOf(1 - _side)), "A changed or reflected SASrelay was taken.");

        private static SasRelay RelayOf(int side) => new(StreamTraits.Verified, Sas.Rendering, [(byte)(side + 1), .. new byte[Sas.HashBytes - 1]]);
    }
}
