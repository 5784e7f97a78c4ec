using System.Buffers;
using System.Globalization;
using System.Text;

namespace Moh.Sip.Transports;

/// <summary>Cuts a byte stream into messages by Content-Length (RFC 3261 section 18.3). It keeps no buffer between messages.</summary>
internal sealed class StreamFramer(Flow flow, ISipReceiver receiver, Action pinged)
{
    private ArrayBufferWriter<byte>? _partial;
    private int _searched;
    private int _length;
    private long _toSkip;
    private int _blankLines;

    /// <summary>Whether it is no longer known where a message begins. All further input is dropped.</summary>
    public bool IsLost { get; private set; }

    public bool IsMidMessage => _partial is not null || _toSkip > 0;

    public int HeldBytes => _partial?.WrittenCount ?? 0;

    /// <summary>Takes the next bytes of the stream, and tells whether they ended a message or a keep-alive.</summary>
    public bool Feed(ReadOnlySpan<byte> bytes)
    {
        if (_partial is not null)
        {
            _partial.Write(bytes);
            bytes = _partial.WrittenSpan;
        }

        var rest = bytes;
        var ended = false;
        while (!rest.IsEmpty && !IsLost && Take(rest) is > 0 and var taken)
        {
            rest = rest[taken..];
            ended |= _toSkip == 0;
        }

        if (rest.IsEmpty || IsLost)
        {
            _partial = null;
        }
        else if (_partial is null || rest.Length < bytes.Length)
        {
            _partial = new ArrayBufferWriter<byte>();
            _partial.Write(rest);
        }

        return ended;
    }

    /// <summary>The length of the body, or null where the headers leave it unknown.</summary>
    private static long? BodyLength(ReadOnlySpan<byte> head)
    {
        long? length = null;
        var hasType = false;
        TakeField(ref head);
        while (!head.IsEmpty)
        {
            var field = TakeField(ref head);
            var colon = field.IndexOf((byte)':');
            if (colon < 0)
                continue;

            var name = field[..colon].TrimEnd(" \t\r\n"u8);
            hasType |= Ascii.EqualsIgnoreCase(name, "Content-Type"u8) || Ascii.EqualsIgnoreCase(name, "c"u8);
            if (!Ascii.EqualsIgnoreCase(name, "Content-Length"u8) && !Ascii.EqualsIgnoreCase(name, "l"u8))
                continue;

            var digits = field[(colon + 1)..].Trim(" \t\r\n"u8);
            if (!uint.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var value) || (length ?? value) != value)
                return null;
            length = value;
        }

        // With neither a length nor a type there is no body, so a connection that other calls share can go on.
        return length ?? (hasType ? null : 0);
    }

    /// <summary>Takes one line with the lines that are folded into it.</summary>
    private static ReadOnlySpan<byte> TakeField(scoped ref ReadOnlySpan<byte> head)
    {
        var end = 0;
        do
        {
            end += head[end..].IndexOf((byte)'\n') + 1;
        }
        while (end < head.Length && head[end] is (byte)' ' or (byte)'\t');

        var field = head[..end];
        head = head[end..];
        return field;
    }

    /// <summary>Handles what stands at the front, and returns its size, or 0 if more must arrive first.</summary>
    private int Take(ReadOnlySpan<byte> bytes)
    {
        if (_toSkip > 0)
        {
            var skipped = (int)Math.Min(_toSkip, bytes.Length);
            _toSkip -= skipped;
            return skipped;
        }

        if (bytes[0] is (byte)'\r' or (byte)'\n')
        {
            // Two blank lines are a ping (RFC 5626 section 4.4.1).
            if (bytes[0] == '\n' && ++_blankLines % 2 == 0)
                pinged();
            return 1;
        }

        _blankLines = 0;
        if (_length == 0 && TakeHead(bytes) is > 0 and var refused)
            return refused;
        if (_length == 0 || bytes.Length < _length)
            return 0;

        var length = _length;
        _length = 0;
        receiver.Received(bytes[..length], flow);
        return length;
    }

    /// <summary>Learns the message's length once its headers are whole. Returns the bytes used up if it cannot be framed.</summary>
    private int TakeHead(ReadOnlySpan<byte> bytes)
    {
        var allowed = bytes[..Math.Min(bytes.Length, SipLimits.MaxMessageBytes)];
        var head = allowed[..HeadLength(allowed)];
        if (head.IsEmpty)
        {
            if (bytes.Length == allowed.Length)
                return 0;
            IsLost = true;
            receiver.ReceivedTooLarge(allowed, flow);
            return bytes.Length;
        }

        if (BodyLength(head) is not { } body)
        {
            IsLost = true;
            receiver.Received(head, flow);
            return head.Length;
        }

        if (head.Length + body > SipLimits.MaxMessageBytes)
        {
            _toSkip = body;
            receiver.ReceivedTooLarge(head, flow);
            return head.Length;
        }

        _length = head.Length + (int)body;
        return 0;
    }

    /// <summary>The length up to and with the empty line, or 0. No byte is searched twice, however slowly they come.</summary>
    private int HeadLength(ReadOnlySpan<byte> bytes)
    {
        while (bytes[_searched..].IndexOf((byte)'\n') is >= 0 and var next)
        {
            var end = _searched + next + 1;
            if (bytes[..end].EndsWith("\n\r\n"u8) || bytes[..end].EndsWith("\n\n"u8))
            {
                _searched = 0;
                return end;
            }

            _searched = end;
        }

        _searched = bytes.Length;
        return 0;
    }
}
