namespace Moh.Core.CallRecords;

/// <summary>Scripts and metrics see these names in snake case, so none is ever renamed.</summary>
public enum WarningKind
{
    /// <summary>A phone never acknowledged the answer.</summary>
    NoAck,

    /// <summary>A party sent no audio during a talk.</summary>
    NoAudio,

    /// <summary>Many packets were lost, toward Moh or toward a phone.</summary>
    HeavyLoss,

    /// <summary>Moh ended a leg: its session timer ran out, it stopped answering, it agreed no media, or it met a bug.</summary>
    CutByMoh,

    /// <summary>A peer's BYE gave a cause other than a normal hang-up.</summary>
    PeerFailure,

    /// <summary>A server that Moh called never responded.</summary>
    Unreachable,

    /// <summary>The process that held the call crashed, or its node was lost.</summary>
    Interrupted,

    /// <summary>A voicemail message, or the rest of it, could not be recorded or stored.</summary>
    VoicemailFailed,

    /// <summary>An operator dialled an emergency number, or such a call was not connected.</summary>
    Emergency,

    /// <summary>Some or all of a talk that should be recorded was not, or a pause could not be stored.</summary>
    Recording,
}

/// <summary>Something that went wrong in a call, in plain words.</summary>
public sealed record CallWarning(WarningKind Kind, string Text);
