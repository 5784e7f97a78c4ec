using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using Moh.Core.CallRecords;
using Moh.Media.Recording;
using Moh.Media.Srtp;

namespace Moh.Media.Streams;

/// <summary>
/// The one RTP stream toward a peer, for the life of a call: one SSRC, one sequence, one clock.
/// It is driven from the signalling loop, and no member blocks. Disposing it frees the ports.
/// </summary>
public interface IMediaStream : IDisposable
{
    /// <summary>The local RTP port, which is even. RTCP is on the next.</summary>
    int Port { get; }

    /// <summary>The codec of the latest route, or null before the first.</summary>
    Codec? Codec { get; }

    /// <summary>A count that grows for as long as the peer sends RTP or RTCP. Not every packet is counted.</summary>
    long Heard { get; }

    /// <summary>A count that grows for as long as the peer sends RTP. RTCP does not count, and without a sink not every packet does.</summary>
    long RtpHeard { get; }

    /// <summary>What has been measured so far. It can still be read after the stream has been disposed of.</summary>
    MediaQuality Quality { get; }

    /// <summary>Runs on the pacing thread, once for each key that the peer presses: 0 to 9, *, # or A to D.</summary>
    Action<char>? DigitReceived { get; set; }

    /// <summary>The SSRC of all that the stream sends.</summary>
    uint Ssrc { get; }

    /// <summary>Runs on the pacing thread with each ZRTP packet from a source that could be the peer, up to a limited rate.</summary>
    Action<byte[]>? ZrtpReceived { get; set; }

    /// <summary>Runs on the pacing thread when the first packet authenticates under a new receive key.</summary>
    Action? Authenticated { get; set; }

    /// <summary>Runs on the pacing thread when <see cref="Save"/> has news: a learned address, a new key, or another clock.</summary>
    Action? Changed { get; set; }

    /// <summary>
    /// Runs on the pacing thread for the first fault of a series, and for a fatal one. It runs at once if the stream has already stopped.
    /// </summary>
    void OnFault(Action<StreamFault> handler);

    /// <summary>
    /// True if the send key that the stream was restored with cannot safely go on. Protected with that key, the stream sends nothing at all.
    /// </summary>
    bool MustRekey { get; }

    /// <summary>
    /// The stream's state of at most a few seconds ago. Commands that are still on their way are not in it: <see cref="Changed"/> follows them.
    /// </summary>
    SavedStream Save();

    /// <summary>Frees the ports with no RTCP BYE, since the call goes on elsewhere.</summary>
    void Release();

    /// <summary>
    /// Sets the keys, in order with <see cref="Route"/>: call it first, so that no packet leaves in the clear.
    /// An unchanged key keeps its context and counters. A new key gets a new context, for that direction only.
    /// </summary>
    void Protect(Protection protection);

    /// <summary>Sends a whole ZRTP packet from the RTP port, in hold too. The stream keeps the array.</summary>
    void SendZrtp(byte[] packet);

    /// <summary>
    /// Applies the result of an offer and answer. Nothing at all is sent before the first call.
    /// Each call lets the peer's real address be learned once more; while the signalled address stays the same,
    /// the one learned earlier is used until then.
    /// </summary>
    void Route(NegotiatedMedia route);

    /// <summary>Plays <paramref name="music"/> in an endless loop. A change of codec carries on from the same moment in it.</summary>
    void Play(Sound music);

    /// <summary>Ends the music. Packets of silence take its place, so that no NAT or trunk takes the call for dead.</summary>
    void PlaySilence();

    /// <summary>
    /// Plays each of <paramref name="words"/> once, in place of any other prompt. Then the music, if any, resumes where it stopped.
    /// The prompt waits while nothing can be sent: before the first route, and in hold. Music plays on until all its words are ready.
    /// </summary>
    /// <param name="words">If there are none, or one lacks the route's codec, nothing is said.</param>
    /// <param name="done">Runs on the pacing thread when the prompt is over or cannot be said, unless it was stopped or replaced.</param>
    void Say(IReadOnlyList<Sound> words, Action done);

    /// <summary>Ends the prompt, if there is one.</summary>
    void StopPrompt();

    /// <summary>
    /// Sends what <paramref name="talkers"/> receive in place of the music, and stops any prompt. One talker is relayed, and several are mixed.
    /// With none left the music comes back. Any number of streams may hear one talker, but all must have been opened as partners.
    /// </summary>
    /// <param name="talkers">Unless <see cref="Relaying.CanMix"/> holds for this stream's codec, only the first is heard.</param>
    void Hear(params IMediaStream[] talkers);

    /// <summary>
    /// Mixes <paramref name="words"/> into the talk that the stream sends, after any earlier words. They wait while there is no talk.
    /// Words that are already waiting or playing are not said twice, and at most four sets wait.
    /// </summary>
    /// <param name="words">Nothing is said unless they all have one codec that can be decoded, and the stream's codec can be mixed.</param>
    /// <param name="done">Runs on the pacing thread when the words are over or cannot be said.</param>
    void SayOver(IReadOnlyList<Sound> words, Action done);

    /// <summary>Whether the two are on one pacing thread, as partners are, and so may hear each other.</summary>
    bool SharesThreadWith(IMediaStream other);

    /// <summary>Gives <paramref name="tap"/> a copy of the audio that the stream receives, until it is removed or the stream closes.</summary>
    void AddTap(PacketTap tap);

    void RemoveTap(PacketTap tap);

    /// <summary>
    /// Sends one press as an RFC 4733 event, after any that are still going out. A peer that is on hold or takes no events gets none.
    /// </summary>
    void SendDigit(char key);

    /// <summary>While this is on, DTMF tones in the peer's audio also go to <see cref="DigitReceived"/>, and the kernel filter is off.</summary>
    void DetectTones(bool isOn);
}
