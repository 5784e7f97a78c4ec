using Moh.Core;
using Moh.Media.Streams;

namespace Moh.Media.Sessions;

/// <summary>Something that happened at a <see cref="MediaEndpoint"/>.</summary>
public abstract record MediaEvent
{
    /// <summary>An offer and answer have taken effect.</summary>
    public sealed record Negotiated(NegotiatedMedia Media) : MediaEvent;

    /// <summary>Keys have been agreed in the media path, perhaps not for the first time.</summary>
    public sealed record Secured : MediaEvent;

    /// <summary>The phone has acknowledged a code that it was told to show, or has ignored every copy of the message.</summary>
    public sealed record SasRelayEnded(string Sas, bool IsAcknowledged) : MediaEvent;

    /// <summary>The peer has sent a DTMF digit in RTP: 0 to 9, *, # or A to D.</summary>
    public sealed record DigitReceived(char Digit) : MediaEvent;

    /// <summary>What was last saved of the endpoint is out of date.</summary>
    public sealed record Changed : MediaEvent;

    /// <summary>The endpoint needs keys and got none, so it stays silent.</summary>
    public sealed record KeyingFailed : MediaEvent;

    /// <summary>The stream met a bug on its pacing thread.</summary>
    public sealed record Faulted(StreamFault Fault) : MediaEvent;
}

/// <summary>Whoever does the signalling for an endpoint. It is aborted when work for the endpoint meets a bug.</summary>
public interface IMediaOwner : IAbortable
{
    /// <summary>What the log calls the endpoint's call.</summary>
    string CallId { get; }

    string PeerUri { get; }

    /// <summary>Runs on the signalling loop, in the order of the events, and never once the endpoint has been disposed of.</summary>
    void Handle(MediaEvent happened);
}
