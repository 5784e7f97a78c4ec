using Moh.Calls.Legs;
using Moh.Media.Sessions;

namespace Moh.Calls;

/// <summary>
/// Something that follows a call from step to step and never chooses a step, such as a recording or a supervisor. The call runs every member
/// inside <see cref="Call.Run(Action)"/>.
/// </summary>
public abstract class CallAttachment
{
    /// <summary>
    /// The talk has changed, or the attachment has just been added. Null while there is no talk. A transfer gives null and then the next talk
    /// in one piece of work, so use <see cref="Call.RunNext"/> to find out whether the talk is really over.
    /// </summary>
    public virtual void Follow(Talk? talk)
    {
    }

    /// <summary>The lines that the attachment adds to the talk's routing table. After a change, it calls <see cref="Call.RouteAudio"/>.</summary>
    public virtual IEnumerable<AudioPath> PathsIn(Talk talk) => [];

    /// <summary>The call's <see cref="Call.AudioPaths"/> may have changed, through the talk or through another attachment.</summary>
    public virtual void Rerouted()
    {
    }

    /// <summary>Sees an event before the step does. True keeps the event from later attachments, the step and the flow.</summary>
    public virtual bool TryHandle(LegEvent happened) => false;

    /// <summary>Whether DTMF tones in the audio of <paramref name="leg"/> must be detected. See <see cref="Step.WantsDigits"/>.</summary>
    public virtual bool WantsDigitsFrom(Leg leg) => false;

    /// <summary>The server is about to stop. Gives up whatever cannot outlive it.</summary>
    public virtual void Suspend()
    {
    }

    /// <summary>Another process has taken the call over, and <see cref="Stop"/> follows. Lets go of what that process goes on with.</summary>
    public virtual void Release()
    {
    }

    /// <summary>The attachment has been removed, or the call is ending. It runs once.</summary>
    public abstract void Stop();
}
