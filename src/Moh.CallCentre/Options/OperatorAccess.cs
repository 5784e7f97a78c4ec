using System.Net;
using Moh.Queues.Operators;
using Moh.Sip.Digest;

namespace Moh.CallCentre.Options;

/// <summary>How operators' phones prove who they are, and what they can dial to log in.</summary>
public sealed record OperatorAccess
{
    public IReadOnlyList<DigestAlgorithm> Algorithms { get; init; } = [DigestAlgorithm.Md5, DigestAlgorithm.Sha256];

    public IReadOnlyList<DigestAlgorithm> PickupAlgorithms { get; init; } = [DigestAlgorithm.Md5, DigestAlgorithm.Sha256];

    /// <summary>The trusted sources that authenticate operators themselves, and name them in a header.</summary>
    public IReadOnlyList<IPNetwork> Proxies { get; init; } = [];

    public IReadOnlyDictionary<string, CodeAction> Codes { get; init; } = CodeActions.DefaultCodes;

    /// <summary>What an operator dials to enrol a ZRTP phone. Null if there is no enrolment.</summary>
    public string? EnrolmentCode { get; init; }
}
