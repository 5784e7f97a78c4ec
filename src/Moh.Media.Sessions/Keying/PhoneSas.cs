using Moh.Zrtp;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Messages;

namespace Moh.Media.Sessions.Keying;

/// <summary>The SAS of one phone's latest handshake, and what that phone has been told to show in its place.</summary>
public sealed class PhoneSas
{
    private const string Sent = "sent";

    private readonly byte[] _hash;
    private readonly bool _isPbx;
    private readonly bool _mayGoClear;
    private readonly Action<SasRelay> _send;
    private StreamTraits _traits;
    private SasRelay? _latest;
    private bool _wasGivenAnother;

    /// <param name="agreement">The handshake.</param>
    /// <param name="earlier">That of the handshake before. In Multistream mode the phone may still show what it was sent then.</param>
    /// <param name="mayGoClear">Whether Moh takes GoClear from this phone.</param>
    /// <param name="send">Sends a SASrelay to the phone.</param>
    internal PhoneSas(Agreement agreement, PhoneSas? earlier, bool mayGoClear, Action<SasRelay> send)
    {
        _hash = agreement.Session.SasHash;
        _isPbx = agreement.PeerIsPbx;
        _traits = agreement.PeerTraits;
        _mayGoClear = mayGoClear;
        _send = send;
        IsEnrolled = agreement.Session.IsEnrolled;
        Shown = agreement.Sas;
        if (agreement.Keys.Suite.IsMultistream && earlier is not null)
        {
            _wasGivenAnother = earlier._wasGivenAnother;
            Shown = earlier.Shown;
        }
    }

    public bool IsEnrolled { get; }

    /// <inheritdoc cref="ZrtpView.ShownSas"/>
    internal string Shown { get; private set; }

    /// <inheritdoc cref="ZrtpView.Relay"/>
    internal string? State { get; private set; }

    /// <summary>
    /// Has phones that hear each other show one SAS, as far as they are enrolled (RFC 6189 section 7.3). Nothing is sent twice, so call it
    /// after any change. A phone that is alone gets its own SAS back.
    /// </summary>
    /// <param name="phones">Of equal phones, the first keeps its own SAS.</param>
    public static void Share(IReadOnlyList<PhoneSas> phones)
    {
        if (!phones.Any(phone => phone.IsEnrolled))
            return;

        // A phone that is not enrolled can show no other SAS, and another PBX passes this leg's SAS on to its own phone.
        var source = phones.OrderBy(phone => phone.IsEnrolled).ThenByDescending(phone => phone._isPbx).First();
        foreach (var phone in phones)
            phone.Show(phone.IsEnrolled ? source : phone, [.. phones.Where(other => other != phone)]);
    }

    internal void Ended(SasRelay relay, bool isAcknowledged)
    {
        if (relay.Hash is null)
            return;
        if (isAcknowledged)
            Shown = Sas.Render(relay.Hash);
        if (relay.Repeats(_latest))
            State = isAcknowledged ? "acknowledged" : "unanswered";
    }

    /// <summary>
    /// Takes the D flag of a SASrelay from the peer, and says whether that is news. Moh enrols with no PBX, so it ignores the hash. A flag is
    /// never cleared, so the copy of an older message changes nothing.
    /// </summary>
    internal bool Received(SasRelay relay)
    {
        var before = _traits;
        _traits |= relay.Traits & StreamTraits.Discloses;
        return _traits != before;
    }

    private void Show(PhoneSas source, PhoneSas[] others)
    {
        // A hash of zeros leaves the phone showing the last one, so going back takes the phone's own hash.
        _wasGivenAnother |= source != this;
        if (others.Length == 0 && !_wasGivenAnother)
            return;

        var relay = new SasRelay(TraitsOf(others), Sas.Rendering, _wasGivenAnother ? source._hash : null);
        if (relay.Repeats(_latest))
            return;
        _latest = relay;
        if (relay.Hash is not null)
            State = Sent;
        _send(relay);
    }

    private StreamTraits TraitsOf(PhoneSas[] others)
    {
        var traits = StreamTraits.None;
        if (others.Any(other => other._traits.HasFlag(StreamTraits.Discloses)))
            traits |= StreamTraits.Discloses;
        if (AllHave(StreamTraits.Verified))
            traits |= StreamTraits.Verified;
        if (_mayGoClear && AllHave(StreamTraits.AllowsClear))
            traits |= StreamTraits.AllowsClear;
        return traits;

        bool AllHave(StreamTraits flag) => others.Length > 0 && others.All(other => other._traits.HasFlag(flag));
    }
}
