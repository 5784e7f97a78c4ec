using Moh.Audio.Codecs;
using Moh.Media.Rtp;
using Moh.Media.Transport;

namespace Moh.Media.Streams;

// What the stream sends, and when. It is part of the same object, so that a packet of music costs no further cache miss.
internal sealed partial class RtpSession
{
    /// <summary>After a stall, no more than this much audio is sent at once. A jitter buffer would throw away the rest.</summary>
    private const int CatchUpMs = 200;

    public Span<byte> Room => _transport.Buffer.Slice(RtpHeader.Size, Codec.MaxPayload);

    public override void Run(long now)
    {
        try
        {
            SendWhatIsDue(now);
        }
        catch (Exception error)
        {
            Recover(error, now);
        }
    }

    public void MarkNewSource()
    {
        if (_timeline.Packets > 0)
            _fadeIn.Start(_route?.Codec);
    }

    public void Send(Payload payload)
    {
        if (_fadeIn.IsActive)
            _fadeIn.Apply(Room[..payload.Bytes]);
        _timeline.Stamp(_transport.Buffer, _payloadType, payload);
        SendRtp(RtpHeader.Size + payload.Bytes);
    }

    /// <summary>On a thread that is behind with its music, a key press would otherwise hold the talk back for many rounds.</summary>
    public void CatchUpWithDigits(long now)
    {
        if (now >= _dtmfSender?.Due)
            Run(now);
    }

    // While audio flows, a report waits for the next packet and shares its wake-up.
    public void Reschedule() =>
        _schedule.Set(this, _playing ? _timeline.Due : _dtmfSender?.Due ?? Math.Min(_reporter.Due, _talk?.Due ?? long.MaxValue));

    private void StartOrStop(long now)
    {
        if (_route is null)
            return;

        var wasPlaying = _playing;
        var takesAudio = MaySend && _dtmfSender is null;
        _talk?.Follow(takesAudio ? _route : null, now);
        _playing = takesAudio && _talk is not { HasTalkers: true } && _player.IsActive;
        if (!_playing)
            _player.Pause();
        if (_playing && !wasPlaying)
        {
            if (_talk is not null)
                MarkNewSource();
            _schedule.Remove(this);
            _timeline.SkipTo(_schedule.ChooseStart(Math.Max(now + 1, _timeline.Due), _route.PacketMs));
        }

        if (_playing)
            _timeline.SetClockRate(_route.Codec.ClockRate);
        Reschedule();
    }

    private void SendWhatIsDue(long now)
    {
        if (_playing)
            SendAudio(now);
        else if (now >= _dtmfSender?.Due)
            SendEvent(_dtmfSender, now);
        else if (now >= _talk?.Due)
            _talk.Run(now);
        if (now >= _reporter.Due)
        {
            _reporter.Postpone(now);
            SendReport(now, goodbye: false);
            SaveCheckpoint(now);
        }

        Reschedule();
    }

    private void SendAudio(long now)
    {
        // Whole packets are skipped, so that the stream keeps its slot and the load stays spread.
        var excess = now - _timeline.Due - CatchUpMs;
        if (excess >= 0)
            _timeline.SkipTo(_timeline.Due + (((excess / _route!.PacketMs) + 1) * _route.PacketMs));

        while (_playing && _timeline.Due <= now)
        {
            var payload = _player.Read(_packetTicks, Room);
            _playing = _player.IsActive;
            if (payload.Bytes == 0)
            {
                _timeline.SkipTo(_timeline.Due + _route!.PacketMs);
                continue;
            }

            Send(payload);
        }
    }

    private void SendEvent(DtmfSender sender, long now)
    {
        var length = sender.Step(_transport.Buffer, _route!.DtmfPayloadType!.Value, _route.DtmfClockRate, now);
        if (length > 0)
            SendRtp(length);
        if (sender.IsActive)
            return;

        _dtmfSender = null;
        StartOrStop(now);
    }

    private void SendRtp(int length) => Seal(StreamPort.Rtp, _destination, length, isRtcp: false);

    private void SendReport(long now, bool goodbye)
    {
        if (Receiver.ReportDestination(_route) is { } address && _srtp is not { MaySend: false })
        {
            var utcNow = _transport.ClockSnapshot.Utc;
            if (_reporter.IsSender)
                Receiver.PeerReports.NoteSenderReport(utcNow);
            var length = _reporter.Write(_transport.Buffer, now, utcNow, Receiver.Statistics.TakeBlock(utcNow), goodbye);
            Seal(_route!.RtcpMux ? StreamPort.Rtp : StreamPort.Rtcp, address, length, isRtcp: true);
        }
    }

    private void Seal(StreamPort port, in UdpAddress address, int length, bool isRtcp)
    {
        var sealedLength = _srtp?.Seal(_transport.Buffer, length, isRtcp) ?? length;
        if (sealedLength > 0)
            _transport.Send(port, address, sealedLength);
        else if (!isRtcp)
            _timeline.TakeBack(length - RtpHeader.Size);
    }
}
