using Microsoft.Extensions.Time.Testing;
using Moh.Sip.Runtime;

namespace Moh.UnitTests.Sip;

public sealed class SchedulerTests
{
    [Fact]
    public void Alarms_that_are_set_moved_and_cancelled_at_random_fall_due_by_deadline_and_then_by_age()
    {
        var (random, time) = (new Random(8), new FakeTimeProvider());
        var scheduler = new Scheduler(time);
        var alarms = Enumerable.Range(0, 500).Select(_ => new Alarm(scheduler, () => { })).ToArray();
        for (var round = 0; round < 200; round++)
        {
            foreach (var alarm in random.GetItems(alarms, 60))
                alarm.Set(TimeSpan.FromSeconds(random.Next(20)));
            foreach (var alarm in random.GetItems(alarms, 20))
                alarm.Cancel();
            time.Advance(TimeSpan.FromSeconds(1));

            var expected = alarms.Where(alarm => alarm.IsSet && alarm.Due.Time <= scheduler.Now).OrderBy(alarm => alarm.Due).ToList();
            Assert.All(expected, alarm => Assert.Same(alarm, scheduler.TakeDue()));
            Assert.Null(scheduler.TakeDue());
            Assert.Equal(alarms.Count(alarm => alarm.IsSet), scheduler.Count);
        }
    }
}
