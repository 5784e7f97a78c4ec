using Moh.Calls.Legs;
using Moh.Media.Sessions;

namespace Moh.Calls;

// Who hears whom in a call, and the attachments that follow that.
public sealed partial class Call
{
    private CallAttachment[] _attachments = [];

    /// <summary>Null unless the step connects two parties, and their talk has begun.</summary>
    public Talk? Talk { get; private set; }

    /// <summary>True while no audio of the call may be kept or given to a program: its recording is paused, or the caller has opted out.</summary>
    public bool IsAudioPrivate { get; private set; }

    /// <summary>In the order in which they were added. A change makes a new list.</summary>
    public IReadOnlyList<CallAttachment> Attachments => _attachments;

    /// <summary>Says who hears whom from now on, and tells the attachments. Only the step calls this, and with null when it stops.</summary>
    public void SetTalk(Talk? talk)
    {
        Talk = talk;
        RouteAudio();
        foreach (var attachment in _attachments)
            attachment.Follow(talk);
    }

    /// <summary>Sets <see cref="IsAudioPrivate"/>. After a change, each attachment hears of the present talk again, and can read the flag.</summary>
    public void SetAudioPrivate(bool isPrivate)
    {
        if (isPrivate == IsAudioPrivate)
            return;
        IsAudioPrivate = isPrivate;
        foreach (var attachment in _attachments)
            attachment.Follow(Talk);
    }

    /// <summary>Gives the media session the present routing table, and tells the attachments.</summary>
    public void RouteAudio()
    {
        Media.Route(AudioPaths());
        foreach (var attachment in _attachments)
            attachment.Rerouted();
    }

    /// <summary>Who hears whom: the talk's routing table, with the lines that the attachments add.</summary>
    public AudioPath[] AudioPaths() => Talk is { } talk ? [.. talk.Paths, .. _attachments.SelectMany(attachment => attachment.PathsIn(talk))] : [];

    public void Attach(CallAttachment attachment)
    {
        _attachments = [.. _attachments, attachment];
        attachment.Follow(Talk);
    }

    /// <summary>Takes an attachment and its audio paths out of the call, and stops it.</summary>
    public void Remove(CallAttachment attachment)
    {
        if (!_attachments.Contains(attachment))
            return;
        _attachments = Array.FindAll(_attachments, other => other != attachment);
        if (Talk is not null)
            RouteAudio();
        attachment.Stop();
    }

    private bool WantsDigitsFrom(Leg leg)
    {
        foreach (var attachment in _attachments)
        {
            if (attachment.WantsDigitsFrom(leg))
                return true;
        }

        return Step is { } step && (step.WantsDigits || Flow.WantsDigits);
    }

    private bool IsKeptByAttachment(LegEvent happened)
    {
        foreach (var attachment in _attachments)
        {
            if (attachment.TryHandle(happened))
                return true;
        }

        return false;
    }
}
