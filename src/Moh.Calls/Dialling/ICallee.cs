using Moh.Sip.Messages;

namespace Moh.Calls.Dialling;

/// <summary>Somebody whom a caller is sent to. It is told how that goes, so that it can keep an operator from other callers meanwhile.</summary>
public interface ICallee
{
    /// <summary>The operator's name, or else the URI.</summary>
    string Name { get; }

    string Uri { get; }

    /// <summary>The phone was offered fewer codecs than usual, because no more calls may be transcoded.</summary>
    bool LacksTranscoding { get; set; }

    /// <summary>The talk has begun.</summary>
    void Answered();

    /// <summary>The callee has answered an operator who consults. <see cref="Answered"/> follows if the callee takes the talk over.</summary>
    void Consulted()
    {
    }

    /// <summary>The phone did not take the call. This takes the place of <see cref="Release"/>.</summary>
    void Refused(SipResponse response);

    /// <summary>The caller has gone to the phone by REFER, so Moh will not see the talk end. This takes the place of <see cref="Release"/>.</summary>
    void Transferred();

    /// <summary>The callee has no more part in the call. A second call does nothing.</summary>
    void Release();

    /// <summary>What a refusal means for the caller, in words that follow the callee's name.</summary>
    StepFailed Explain(SipResponse response);
}
