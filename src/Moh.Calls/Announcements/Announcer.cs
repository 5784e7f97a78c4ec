using Moh.Queues.Announcements;
using Moh.Queues.Settings;
using Moh.Queues.Speech;
using Moh.Sip.Runtime;

namespace Moh.Calls.Announcements;

/// <summary>Speaks to a waiting caller, by the queue's settings of the moment.</summary>
internal sealed class Announcer
{
    private readonly Call _call;
    private readonly Exchange _exchange;
    private readonly AnnouncementPlan _plan;
    private readonly Alarm _alarm;
    private Topic? _speaking;
    private bool _running;

    public Announcer(Call call, Exchange exchange)
    {
        (_call, _exchange, _plan) = (call, exchange, new AnnouncementPlan(exchange.Elapsed));
        _alarm = call.Leg.Session.NewAlarm(Review);
    }

    private QueueSettings Settings => _call.Queue.Settings;

    public void Start()
    {
        _running = true;
        Review();
    }

    /// <summary>Cuts any prompt short, which then counts as told.</summary>
    public void Stop()
    {
        _running = false;
        _alarm.Cancel();
        if (_speaking is null)
            return;
        _call.Leg.Hush();
        Told();
    }

    /// <summary>Says what is due, or waits until something is.</summary>
    public void Review()
    {
        _alarm.Cancel();
        if (!_running || _speaking is not null || _plan.Next(Settings) is not var (topic, due))
            return;
        if (due > _exchange.Elapsed)
        {
            _alarm.Set(due - _exchange.Elapsed);
            return;
        }

        _speaking = topic;
        _call.Leg.Say([.. Phrases(topic).SelectMany(_call.Queue.Setup.Prompts.Phrase)], Told);
    }

    private void Told()
    {
        _plan.Told(_speaking!.Value, _exchange.Elapsed);
        _speaking = null;
        Review();
    }

    private IEnumerable<IReadOnlyList<string>> Phrases(Topic topic)
    {
        if (topic != Topic.Progress)
        {
            yield return [topic == Topic.Greeting ? Settings.Get(Setting.Greeting)! : _plan.Message(Settings)];
            yield break;
        }

        var (book, position) = (Phrasebook.For(Settings), _call.Queue.Line.PositionOf(_call.Place));
        if (Settings.Get(Setting.SayPosition))
            yield return book.Position(position);
        if (Settings.Get(Setting.SayWait) && _call.Queue.ServiceTimes.Estimate(position, _exchange.Now) is { } wait)
            yield return book.Wait(wait);
    }
}
