using System.Security.Cryptography;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.Zrtp;

/// <summary>
/// From Commit to Conf2ACK, in either role (RFC 6189 sections 4.2 to 4.7). Only the initiator retransmits; the responder answers each copy.
/// </summary>
internal sealed class KeyExchange(
    ZrtpOptions options, IZrtpHost host, Retransmitter retransmitter, HashChain chain, Hello hello, Hello peerHello, ZrtpSession? session,
    Action<ZrtpError, TimeSpan> fail)
{
    private readonly HashChain _peerChain = new(peerHello);
    private readonly RetainedSecrets? _retained = options.RetainFor == TimeSpan.Zero ? null : host.Recall(peerHello.Zid);
    private readonly byte[]? _pbxSecret = host.RecallPbxSecret(peerHello.Zid);
    private State _state;
    private Role _role;
    private KeyPair? _keyPair;
    private Commit _commit = null!;
    private Message _ownPart = null!;
    private KeySchedule _keys = null!;
    private Confirm _peerConfirm = null!;
    private Continuity _continuity;
    private bool _isEnrolled;
    private (Message Request, Message Response)? _answered;

    private enum State
    {
        Idle,

        /// <summary>Our key is being made for a Commit. The peer's may come first.</summary>
        Preparing,
        Committed,

        /// <summary>Key arithmetic is under way.</summary>
        Computing,
        AwaitingDhPart2,
        AwaitingConfirm,
        AwaitingConf2Ack,
        Secure,
        Cleared,
        Abandoned,
    }

    public Hello PeerHello => peerHello;

    public bool HasBegun => _state != State.Idle;

    public bool IsAgreed => _state is State.Secure or State.Cleared;

    /// <summary>Null unless the stream is secure.</summary>
    public RelayExchange? Relays { get; private set; }

    private Suite Suite => _commit.Suite;

    private bool IsVerified => _continuity == Continuity.Matched && _retained?.Verified == true;

    private bool OffersEnrolment => host.OffersEnrolment && !Suite.IsMultistream;

    private bool AllowsClear => options.AllowClear && !host.OffersEnrolment;

    private uint RetainSeconds => options.RetainFor is { } time ? (uint)Math.Min(time.TotalSeconds, uint.MaxValue - 1) : uint.MaxValue;

    public void Abandon() => _state = State.Abandoned;

    public void Initiate(TimeSpan now)
    {
        if (_state != State.Idle || (session is not null && options.LeavesMultistreamToPeer && !peerHello.IsPassive))
            return;
        if (session is not null && !options.LeavesMultistreamToPeer)
        {
            SendCommit(session.Suite with { KeyAgreement = Suite.Multistream }, RandomNumberGenerator.GetBytes(16), now);
            return;
        }

        var suite = options.Algorithms.Choose(peerHello.Algorithms);
        Compute(State.Preparing, () => KeyPair.Create(suite.KeyAgreement), now, (pair, then) =>
        {
            _keyPair = pair;
            _ownPart = PartOf(suite, Role.Initiator, pair);
            SendCommit(suite, Commitment(suite, _ownPart, peerHello), then);
        });
    }

    public void Receive(Message message, TimeSpan now)
    {
        if (_state != State.Abandoned && _answered is var (request, response) && message.Repeats(request))
        {
            retransmitter.Send(response);
            return;
        }

        switch (message.Type, _state)
        {
            case ("Commit", State.Idle or State.Preparing or State.Committed) when Commit.Read(message) is { } commit && _peerChain.Has(2, commit.H2):
                ReceiveCommit(commit, now);
                break;
            case ("DHPart1", State.Committed) or ("DHPart2", State.AwaitingDhPart2) when !Suite.IsMultistream && DhPart.Read(message) is { } part
                && _peerChain.Has(1, part.H1):
                ReceivePart(part, now);
                break;
            case ("Confirm1", State.Committed) when Suite.IsMultistream:
            case ("Confirm1", State.AwaitingConfirm) when _role == Role.Initiator:
            case ("Confirm2", State.AwaitingConfirm) when _role == Role.Responder:
                ReceiveConfirm(message, now);
                break;
            case ("Conf2ACK", _):
                Acknowledged();
                break;
            case ("GoClear", State.Secure) when _keys.IsPeersGoClear(message):
                ReceiveGoClear(message);
                break;
        }
    }

    public void Acknowledged()
    {
        if (_state == State.AwaitingConf2Ack)
            Succeed();
    }

    private static byte[] Commitment(Suite suite, Message part2, Hello responder) => suite.Digest([.. part2.Bytes, .. responder.Message.Bytes])[..32];

    private void SendCommit(Suite suite, byte[] value, TimeSpan now)
    {
        _commit = Commit.Create(chain[2], options.Zid, suite, value, chain[1]);
        _role = Role.Initiator;
        _state = State.Committed;
        if (suite.IsMultistream)
        {
            session!.Nonces.Add(Convert.ToHexString(value));
            _keys = KeySchedule.FromSession(suite, _role, Context([]), session.Key);
        }

        retransmitter.Repeat(_commit.Message, now);
    }

    private void ReceiveCommit(Commit commit, TimeSpan now)
    {
        if (_state == State.Committed && OurCommitWins(commit))
            return;

        if (CheckCommit(commit) is { } error)
        {
            fail(error, now);
            return;
        }

        _commit = commit;
        _role = Role.Responder;
        retransmitter.Await(now);
        if (Suite.IsMultistream)
        {
            _keys = KeySchedule.FromSession(Suite, _role, Context([]), session!.Key);
            Answer(commit.Message, OwnConfirm(), State.AwaitingConfirm);
            return;
        }

        var made = _keyPair;
        Compute(State.Computing, () => made?.Name == commit.Suite.KeyAgreement ? made : KeyPair.Create(commit.Suite.KeyAgreement), now, (pair, _) =>
        {
            _keyPair = pair;
            _ownPart = PartOf(Suite, _role, pair);
            Answer(commit.Message, _ownPart, State.AwaitingDhPart2);
        });
    }

    // Of two Commits that cross, one with a key agreement beats one without, and otherwise the higher value wins (section 4.2).
    private bool OurCommitWins(Commit theirs)
    {
        if (Suite.IsMultistream != theirs.Suite.IsMultistream)
            return theirs.Suite.IsMultistream;
        return theirs.Value.AsSpan().SequenceCompareTo(_commit.Value) < 0;
    }

    /// <summary>Returns why the peer's Commit is refused, or null. It also takes the Commit's hash link and its nonce.</summary>
    private ZrtpError? CheckCommit(Commit commit)
    {
        if (!_peerChain.Reveal(2, commit.H2, commit.Message))
            return ZrtpError.BadMac;
        if (!commit.Zid.SequenceEqual(peerHello.Zid))
            return ZrtpError.Malformed;
        if (CheckSupported(commit.Suite) is { } unsupported)
            return unsupported;
        if (!commit.Suite.IsMultistream)
            return null;
        if (session is null)
            return ZrtpError.NoSharedSecret;
        return session.Nonces.Add(Convert.ToHexString(commit.Value)) ? null : ZrtpError.NonceReused;
    }

    private ZrtpError? CheckSupported(Suite suite)
    {
        var ours = options.Algorithms.WithMandatory;
        if (!ours.Hashes.Contains(suite.Hash))
            return ZrtpError.UnsupportedHash;
        if (!ours.Ciphers.Contains(suite.Cipher))
            return ZrtpError.UnsupportedCipher;
        if (!ours.Tags.Contains(suite.Tag))
            return ZrtpError.UnsupportedTag;
        if (!ours.KeyAgreements.Contains(suite.KeyAgreement))
            return ZrtpError.UnsupportedKeyAgreement;
        if (!ours.SasTypes.Contains(suite.Sas))
            return ZrtpError.UnsupportedSas;
        return null;
    }

    private void ReceivePart(DhPart part, TimeSpan now)
    {
        if (!_peerChain.Reveal(1, part.H1, part.Message))
        {
            fail(ZrtpError.BadMac, now);
            return;
        }

        if (_role == Role.Responder && !Commitment(Suite, part.Message, hello).SequenceEqual(_commit.Value))
        {
            fail(ZrtpError.BadCommitment, now);
            return;
        }

        var pair = _keyPair!;
        retransmitter.Await(now);
        Compute(State.Computing, () => pair.Agree(part.PublicValue), now, (result, then) => Agreed(part, result, then));
    }

    private void Agreed(DhPart part, byte[]? result, TimeSpan now)
    {
        if (result is null)
        {
            fail(ZrtpError.BadPublicValue, now);
            return;
        }

        var s1 = SecretIds.Match(Suite, _role, _retained, part);
        if (s1 is not null)
            _continuity = Continuity.Matched;
        else
            _continuity = _retained is null ? Continuity.FirstMeeting : Continuity.Mismatch;

        var context = Context(_role == Role.Initiator ? [.. part.Message.Bytes, .. _ownPart.Bytes] : [.. _ownPart.Bytes, .. part.Message.Bytes]);
        var s3 = SecretIds.MatchPbx(Suite, _role, _pbxSecret, part);
        _isEnrolled = s3 is not null;
        _keys = KeySchedule.FromResult(Suite, _role, context, result, s1 ?? [], s3 ?? []);
        _keyPair = null;
        CryptographicOperations.ZeroMemory(result);
        if (_role == Role.Responder)
        {
            Answer(part.Message, OwnConfirm(), State.AwaitingConfirm);
            return;
        }

        _state = State.AwaitingConfirm;
        retransmitter.Repeat(_ownPart, now);
    }

    private void ReceiveConfirm(Message message, TimeSpan now)
    {
        if (_keys.Open(message) is not { } confirm || !_peerChain.Has(0, confirm.H0) || !_peerChain.Reveal(0, confirm.H0, message))
        {
            fail(ZrtpError.BadMac, now);
            return;
        }

        _peerConfirm = confirm;
        host.Expect(_keys.Srtp);
        if (_role == Role.Responder)
        {
            Answer(message, Message.Of("Conf2ACK"), State.Secure);
            Succeed();
            return;
        }

        _state = State.AwaitingConf2Ack;
        retransmitter.Repeat(OwnConfirm(), now);
    }

    private void Succeed()
    {
        _state = State.Secure;
        retransmitter.Stop();
        var seconds = Math.Min(RetainSeconds, _peerConfirm.RetainSeconds);
        var first = Suite.IsMultistream ? session! : NewSession();
        var isEnrolment = OffersEnrolment || (_peerConfirm.Traits.HasFlag(StreamTraits.Enrols) && !Suite.IsMultistream);
        Relays = new RelayExchange(host, retransmitter, _keys.OwnKeys, _keys.PeerKeys);
        host.Secured(new()
        {
            Keys = _keys.Srtp,
            PeerZid = peerHello.Zid,
            PeerClient = peerHello.Client,
            Sas = first.Sas,
            Continuity = Suite.IsMultistream ? Continuity.Matched : _continuity,
            Verified = IsVerified && _peerConfirm.Traits.HasFlag(StreamTraits.Verified),
            Retain = Suite.IsMultistream || seconds == 0 ? null : _keys.RetainedSecret,
            RetainFor = seconds == uint.MaxValue ? null : TimeSpan.FromSeconds(seconds),
            PeerTraits = _peerConfirm.Traits,
            PeerIsPbx = peerHello.IsPbx,
            NewPbxSecret = isEnrolment ? _keys.NewPbxSecret : null,
            Session = first,
        });
        _keys.Erase();
    }

    private ZrtpSession NewSession() =>
        new(_keys.SessionKey, peerHello.Zid, Suite, Sas.Render(_keys.SasHash)) { SasHash = _keys.SasHash, IsEnrolled = _isEnrolled };

    private void ReceiveGoClear(Message message)
    {
        if (!AllowsClear || !_peerConfirm.Traits.HasFlag(StreamTraits.AllowsClear))
        {
            retransmitter.Send(Message.Of("Error", Message.Word((uint)ZrtpError.GoClearRefused)));
            return;
        }

        Relays = null;
        retransmitter.Stop();
        Answer(message, Message.Of("ClearACK"), State.Cleared);
        host.Cleared();
    }

    private void Answer(Message request, Message response, State next)
    {
        _answered = (request, response);
        _state = next;
        retransmitter.Send(response);
    }

    private Message OwnConfirm()
    {
        var traits = IsVerified ? StreamTraits.Verified : StreamTraits.None;
        if (OffersEnrolment)
            traits |= StreamTraits.Enrols;
        if (AllowsClear)
            traits |= StreamTraits.AllowsClear;
        return _keys.Seal(new(chain[0], traits, RetainSeconds));
    }

    private Message PartOf(Suite suite, Role role, KeyPair pair) =>
        Message.Signed(
            role == Role.Responder ? "DHPart1" : "DHPart2",
            [.. chain[1], .. SecretIds.Write(suite, role, _retained, _pbxSecret), .. pair.PublicValue],
            chain[0]);

    /// <summary>ZIDi, ZIDr and total_hash.</summary>
    private byte[] Context(byte[] parts)
    {
        var (initiator, responder) = _role == Role.Initiator ? (hello, peerHello) : (peerHello, hello);
        return [.. initiator.Zid, .. responder.Zid, .. Suite.Digest([.. responder.Message.Bytes, .. _commit.Message.Bytes, .. parts])];
    }

    /// <summary>The result is dropped if the state has moved on meanwhile.</summary>
    private void Compute<T>(State meanwhile, Func<T> work, TimeSpan now, Action<T, TimeSpan> done)
    {
        _state = meanwhile;
        T result = default!;
        var queued = host.Compute(() => result = work(), then =>
        {
            if (_state == meanwhile)
                done(result, then);
        });
        if (!queued)
            fail(ZrtpError.Unavailable, now);
    }
}
