using Moh.Audio.Clips;
using Moh.Media.Streams;
using Moh.Sip.Runtime;
using Moh.Sip.Sessions;
using Moh.Sip.Transactions;

namespace Moh.Calls.Legs;

/// <summary>Whoever uses a leg.</summary>
internal interface ILegOwner
{
    /// <summary>Audio flows from now on, early or after the ACK. Runs once.</summary>
    void Started();

    void Routed(StreamRoute route)
    {
    }

    void Pressed(char key)
    {
    }

    /// <summary>Runs once, and last. The ports have been given back.</summary>
    void Ended(SessionEnd reason);
}

/// <summary>One phone's connection to Moh: a SIP session and its stream.</summary>
internal sealed class Leg : ISessionObserver
{
    private readonly Exchange _exchange;
    private readonly LegMedia _media;
    private readonly KeyPresses _keys;
    private SilenceWatch? _silence;
    private Alarm? _answer;
    private Action? _afterPrompt;
    private Action? _afterAck;
    private bool _started;

    private Leg(Exchange exchange, LegMedia media, ILegOwner owner)
    {
        (_exchange, _media, Owner) = (exchange, media, owner);
        _keys = new KeyPresses(exchange.Sip.Loop.Scheduler, key => Owner.Pressed(key));
        media.Routed = route => Owner.Routed(route);
        media.Stream.KeyPressed = key => Post(() => _keys.FromRtp(key));
    }

    public ILegOwner Owner { get; }

    public InviteSession Session { get; private set; } = null!;

    public IMediaStream Stream => _media.Stream;

    public StreamRoute? Route => _media.Negotiation.Route;

    /// <summary>A leg that has yet to be answered. Null, after sending 488, if the offer has nothing that we can play.</summary>
    public static Leg? Accept(Exchange exchange, IncomingInvite invite, LegMedia media, ILegOwner owner)
    {
        var leg = new Leg(exchange, media, owner);
        if (invite.Accept(media.Negotiation, leg) is not { } session)
        {
            media.Dispose();
            return null;
        }

        leg.Session = session;
        exchange.Callers.Add(leg);
        return leg;
    }

    /// <summary>Plays as early media for that long, where the caller can take it.</summary>
    public void AnswerAfter(TimeSpan early)
    {
        if (early > TimeSpan.Zero && Session.Progress())
            (_answer = Session.NewAlarm(Session.Answer)).Set(early);
        else
            Session.Answer();
    }

    /// <summary>Answers the call if it is still early, and runs <paramref name="work"/> once that is acknowledged.</summary>
    public void WhenConfirmed(Action work)
    {
        if (Session.IsConfirmed)
        {
            work();
            return;
        }

        _afterAck = work;
        Session.Answer();
    }

    /// <summary>Says <paramref name="words"/> in place of the music or an earlier prompt, whose <paramref name="done"/> then never runs.</summary>
    public void Say(IReadOnlyList<Sound> words, Action done)
    {
        Action? mine = null;
        _afterPrompt = mine = () =>
        {
            if (!ReferenceEquals(_afterPrompt, mine))
                return;
            _afterPrompt = null;
            done();
        };
        Stream.Say(words, () => Post(mine));
    }

    public void Hush()
    {
        if (_afterPrompt is not null)
            Stream.Hush();
        _afterPrompt = null;
    }

    void ISessionObserver.EarlyMedia() => Start();

    void ISessionObserver.Confirmed()
    {
        _silence = new SilenceWatch(Session, Stream, _exchange.Options.SilenceTimeout);
        Start();
        if (!Session.IsEnded)
            _afterAck?.Invoke();
        _afterAck = null;
    }

    bool ISessionObserver.TryHandle(ServerTransaction transaction) => _keys.TryHandle(transaction);

    void ISessionObserver.Ended(SessionEnd reason)
    {
        _silence?.Stop();
        _answer?.Cancel();
        _media.Dispose();
        _exchange.Callers.Remove(this);
        Owner.Ended(reason);
    }

    private void Start()
    {
        if (_started)
            return;
        _started = true;
        _media.Start();
        Owner.Started();
    }

    /// <summary>Brings news from a pacing thread to the signalling loop.</summary>
    private void Post(Action work) => _exchange.Sip.Loop.Post(() =>
    {
        _exchange.Sip.Loop.WorkingFor = Session;
        if (!Session.IsEnded)
            work();
    });
}
