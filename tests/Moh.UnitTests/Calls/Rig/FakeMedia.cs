using System.Net;
using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using Moh.Core.CallRecords;
using Moh.Media.Recording;
using Moh.Media.Srtp;
using Moh.Media.Streams;

namespace Moh.UnitTests.Calls.Rig;

/// <summary>Streams that send nothing and remember what they were told.</summary>
internal sealed class FakeMedia : IMediaEngine
{
    private int nextPort = 35000;

    public Dictionary<int, FakeStream> Live { get; } = [];

    public int Capacity { get; set; } = int.MaxValue;

    /// <summary>Ports that another program holds.</summary>
    public HashSet<int> Foreign { get; } = [];

    public HashSet<int> Reserved { get; } = [];

    /// <summary>Makes each stream that is reopened with a key need a new one.</summary>
    public bool SavesAreStale { get; set; }

    /// <summary>Stands for a bug: starting music throws.</summary>
    public bool IsBroken { get; set; }

    /// <summary>Runs whenever a stream has been given other talkers.</summary>
    public Action<FakeStream>? Rerouted { get; set; }

    public IMediaStream? Open(IPAddress local, IMediaStream? partner = null) => Start(local, NextPort(), partner, saved: null, barred: null);

    public IDisposable Reserve(IEnumerable<int> ports)
    {
        Reserved.UnionWith(ports);
        return new Reservation(this);
    }

    public IMediaStream? Reopen(SavedStream saved, IPAddress local, SrtpKey? sendKey, IMediaStream? partner = null) =>
        Live.ContainsKey(saved.Port) || Foreign.Contains(saved.Port)
            ? null
            : Start(local, saved.Port, partner, saved, SavesAreStale ? sendKey : null);

    public IMediaStream? Move(SavedStream saved, IPAddress local, SrtpKey? sendKey, IMediaStream? partner = null) =>
        Start(local, NextPort(), partner, saved, sendKey);

    private int NextPort()
    {
        do
            nextPort = nextPort < 65000 ? nextPort + 2 : 35000;
        while (Live.ContainsKey(nextPort) || Foreign.Contains(nextPort) || Reserved.Contains(nextPort));
        return nextPort;
    }

    private FakeStream? Start(IPAddress local, int port, IMediaStream? partner, SavedStream? saved, SrtpKey? barred) => Live.Count >= Capacity
        ? null
        : Live[port] = new FakeStream(this, local, port) { Pacer = (partner as FakeStream)?.Pacer ?? new object(), From = saved, Barred = barred };

    private sealed class Reservation(FakeMedia media) : IDisposable
    {
        public void Dispose() => media.Reserved.Clear();
    }
}

internal sealed class FakeStream(FakeMedia media, IPAddress local, int port) : IMediaStream
{
    private readonly Queue<Action> overlaysDone = [];
    private Action? promptDone;
    private Action<StreamFault>? faulted;

    public IPAddress Local => local;

    public int Port => port;

    /// <summary>Raise it to make the peer seem to send.</summary>
    public long Heard { get; set; }

    /// <summary>Set it for a peer that sends only RTCP.</summary>
    public bool SendsNoRtp { get; set; }

    public long RtpHeard => SendsNoRtp ? 0 : Heard;

    public Codec? Codec => Routes is [.., var route] ? route.Codec : null;

    public MediaQuality Quality { get; set; } = new();

    public List<NegotiatedMedia> Routes { get; } = [];

    public List<Sound> Played { get; } = [];

    /// <summary>What is being said. It lasts until <see cref="EndPrompt"/> or a hush.</summary>
    public IReadOnlyList<Sound>? Prompt { get; private set; }

    public Action<char>? DigitReceived { get; set; }

    public bool IsDisposed { get; private set; }

    /// <summary>Whether a real stream would be sending audio now.</summary>
    public bool IsPlaying => !IsDisposed && (Played.Count > 0 || Prompt is not null || PlaysSilence) && Routes is [.., { Sending: true, Rtp: not null }]
        && Protection is { Send: not null } or { AllowClear: true } && (Barred is null || Protection.Send != Barred);

    /// <summary>What it was restored from.</summary>
    public SavedStream? From { get; init; }

    public SrtpKey? Barred { get; init; }

    public bool MustRekey => Barred is not null;

    /// <summary>Whether it was freed with no RTCP BYE.</summary>
    public bool IsReleased { get; private set; }

    public Action? Changed { get; set; }

    public uint Ssrc => 0x4D000000u + (uint)port;

    public Action<byte[]>? ZrtpReceived { get; set; }

    public Action? Authenticated { get; set; }

    public List<Protection> Protections { get; } = [];

    /// <summary>What is in force.</summary>
    public Protection Protection => Protections.LastOrDefault() ?? Protection.Clear;

    public List<byte[]> ZrtpSent { get; } = [];

    public void OnFault(Action<StreamFault> handler) => faulted = handler;

    /// <summary>Stands for a bug on the pacing thread.</summary>
    public void Fail(bool isFatal) => faulted!(new(new InvalidOperationException("A planted bug"), isFatal));

    public SavedStream Save() => new(port, Ssrc, "name");

    public void Release()
    {
        IsReleased |= !IsDisposed;
        Dispose();
    }

    public void Protect(Protection protection) => Protections.Add(protection);

    public void SendZrtp(byte[] packet) => ZrtpSent.Add(packet);

    public void Route(NegotiatedMedia route) => Routes.Add(route);

    public void Play(Sound music)
    {
        Played.Add(media.IsBroken ? throw new InvalidOperationException("A planted bug") : music);
        PlaysSilence = false;
    }

    public bool PlaysSilence { get; private set; }

    public bool HasMusic => Played.Count > 0 && !PlaysSilence;

    public void PlaySilence() => PlaysSilence = true;

    public List<PacketTap> Taps { get; } = [];

    public void AddTap(PacketTap tap) => Taps.Add(tap);

    public void RemoveTap(PacketTap tap) => Taps.Remove(tap);

    public void Say(IReadOnlyList<Sound> words, Action done)
    {
        (Prompt, promptDone) = (words, done);
        if (words.Count == 0 || (Routes is [.., var route] && !words.All(word => word.Codecs.Contains(route.Codec))))
            EndPrompt();
    }

    public void StopPrompt() => (Prompt, promptDone) = (null, null);

    /// <summary>Lets the prompt play to its end.</summary>
    public void EndPrompt()
    {
        var done = promptDone ?? throw new InvalidOperationException("Nothing is being said.");
        StopPrompt();
        done();
    }

    public required object Pacer { get; init; }

    /// <summary>The first stream that this one hears.</summary>
    public FakeStream? Joined => Talkers.Count == 0 ? null : Talkers[0];

    /// <summary>All the streams that this one hears.</summary>
    public IReadOnlyList<FakeStream> Talkers { get; private set; } = [];

    /// <summary>All that has been laid over the talk, in order.</summary>
    public List<IReadOnlyList<Sound>> SaidOver { get; } = [];

    public string KeysSent { get; private set; } = "";

    public bool SharesThreadWith(IMediaStream other) => ((FakeStream)other).Pacer == Pacer;

    public void Hear(params IMediaStream[] talkers)
    {
        Talkers = [.. talkers.Cast<FakeStream>()];
        foreach (var source in Talkers)
        {
            Assert.Same(Pacer, source.Pacer);
            Assert.True(!IsDisposed && !source.IsDisposed);
        }

        media.Rerouted?.Invoke(this);
    }

    public void SayOver(IReadOnlyList<Sound> words, Action done)
    {
        SaidOver.Add(words);
        overlaysDone.Enqueue(done);
    }

    /// <summary>Lets the oldest words that were laid over the talk play to their end.</summary>
    public void EndOverlay() => overlaysDone.Dequeue()();

    public bool DetectsTones { get; private set; }

    public void DetectTones(bool isOn) => DetectsTones = isOn;

    public void SendDigit(char key) => KeysSent += key;

    public void Dispose()
    {
        Talkers = [];
        IsDisposed = true;
        media.Live.Remove(port);
    }
}
