using Moh.Queues.Settings;

namespace Moh.Queues.Announcements;

internal enum Topic
{
    Greeting,

    /// <summary>The place in line and the estimated wait.</summary>
    Progress,
    Message,
}

/// <summary>
/// What one caller is told, and when. Each interval counts from the end of a prompt, so prompts never overlap or crowd out the music.
/// </summary>
internal sealed class AnnouncementPlan(TimeSpan start)
{
    private bool _greeted;
    private TimeSpan? _progressTold;
    private TimeSpan? _messageTold;
    private int _messages;

    /// <summary>Null if these settings have nothing more to say.</summary>
    public (Topic Topic, TimeSpan Due)? Next(QueueSettings settings)
    {
        if (!_greeted && settings.Get(Setting.Greeting) is not null)
            return (Topic.Greeting, start);

        _greeted = true;
        (Topic Topic, TimeSpan Due)? progress = settings.Get(Setting.SayPosition) || settings.Get(Setting.SayWait)
            ? (Topic.Progress, _progressTold + settings.Get(Setting.SaySeconds) ?? start)
            : null;
        (Topic Topic, TimeSpan Due)? message = settings.Get(Setting.Messages) is not null
            ? (Topic.Message, (_messageTold ?? start) + settings.Get(Setting.MessageSeconds))
            : null;
        return progress is null || message?.Due < progress.Value.Due ? message : progress;
    }

    public string Message(QueueSettings settings) => settings.Get(Setting.Messages)![_messages % settings.Get(Setting.Messages)!.Count];

    public void Told(Topic topic, TimeSpan now)
    {
        if (topic == Topic.Progress)
            _progressTold = now;
        else
            _messageTold = now;
        _greeted = true;
        _messages += topic == Topic.Message ? 1 : 0;
    }
}
