using Moh.Core;
using Moh.Media.Streams;

namespace Moh.Media.Sessions.Keying;

/// <summary>What a key agreement in the media path needs of its endpoint.</summary>
internal interface IKeyingHost : IAbortable
{
    IMediaStream Stream { get; }

    MediaSecurity Security { get; }

    NegotiatedMedia? Route { get; }

    /// <summary>What the log calls the endpoint's call.</summary>
    string CallId { get; }

    /// <summary>Who is at the other end, for the cache of secrets.</summary>
    string PeerUri { get; }

    /// <summary>Keys have been agreed, perhaps not for the first time.</summary>
    void Secured();

    /// <inheritdoc cref="MediaEvent.SasRelayEnded"/>
    void SasRelayEnded(string sas, bool isAcknowledged);

    /// <summary>The endpoint needs keys, and will get none.</summary>
    void KeyingFailed();
}
