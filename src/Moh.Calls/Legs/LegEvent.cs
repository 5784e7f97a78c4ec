using Moh.Media.Sessions;
using Moh.Media.Streams;
using Moh.Sip.Sessions;
using Moh.Sip.Transactions;
using Moh.Sip.Transfers;

namespace Moh.Calls.Legs;

/// <summary>Something that happened on a leg. A call passes it to its step, and then to its flow.</summary>
public abstract record LegEvent(Leg Leg);

/// <summary>Audio flows from now on, as early media or after the ACK, and with keys where they are required. It comes once.</summary>
public sealed record LegStarted(Leg Leg) : LegEvent(Leg);

/// <summary>The leg has started, and its answer has been acknowledged. It comes once.</summary>
public sealed record LegConfirmed(Leg Leg) : LegEvent(Leg);

/// <summary>ZRTP has agreed keys, perhaps not for the first time.</summary>
public sealed record LegSecured(Leg Leg) : LegEvent(Leg);

/// <inheritdoc cref="MediaEvent.SasRelayEnded"/>
public sealed record SasRelayEnded(Leg Leg, string Sas, bool IsAcknowledged) : LegEvent(Leg);

/// <summary>An offer and answer have taken effect, as when the phone holds the call or changes its codec.</summary>
public sealed record MediaNegotiated(Leg Leg, NegotiatedMedia Media, bool IsHoldChanged) : LegEvent(Leg);

/// <summary>The phone has sent a DTMF digit.</summary>
public sealed record DigitReceived(Leg Leg, char Digit) : LegEvent(Leg);

/// <summary>The phone has sent a REFER. If nobody answers the transaction, it is refused.</summary>
public sealed record ReferReceived(Leg Leg, ServerTransaction Transaction) : LegEvent(Leg);

/// <summary>The phone has reported on a REFER of ours. <paramref name="Sender"/> is null if another process sent that REFER.</summary>
public sealed record ReferReported(Leg Leg, ReferReport Report, IReferObserver? Sender = null) : LegEvent(Leg);

/// <summary>What <see cref="Leg.Save"/> last gave is out of date.</summary>
internal sealed record LegChanged(Leg Leg) : LegEvent(Leg);

/// <summary>The leg is over, and its ports are free. It comes once, and last.</summary>
public sealed record LegEnded(Leg Leg, SessionEnd Reason) : LegEvent(Leg);
