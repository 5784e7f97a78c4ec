using Moh.Media.Pacing;

namespace Moh.UnitTests.Media;

public sealed class ScheduleTests
{
    private readonly Schedule schedule = new();
    private readonly List<(int Id, long Time)> runs = [];

    [Theory]
    [InlineData(10, 1, 10)]
    [InlineData(384, 3, 128)]
    [InlineData(5120, 20, 256)]
    public void Streams_that_start_together_are_spread_but_a_few_share_a_wake_up(int streams, int slots, int each)
    {
        for (var id = 0; id < streams; id++)
            schedule.Set(Periodic(id), schedule.ChooseStart(1, 20));

        var wakes = RunTo(20);

        Assert.Equal(slots, wakes);
        Assert.All(runs.CountBy(run => run.Time), slot => Assert.Equal(each, slot.Value));
    }

    [Fact]
    public void Work_keeps_its_order_in_a_slot_when_others_leave()
    {
        var all = Enumerable.Range(0, 5).Select(Periodic).ToList();
        all.ForEach(work => schedule.Set(work, 1));

        RunTo(1);
        schedule.Remove(all[0]);
        schedule.Remove(all[2]);
        schedule.Remove(all[4]);
        RunTo(41);

        Assert.Equal([0, 1, 2, 3, 4, 1, 3, 1, 3], runs.Select(run => run.Id));
    }

    [Fact]
    public void Work_that_throws_is_dropped_and_the_rest_goes_on()
    {
        schedule.Set(new Work((_, _) => throw new InvalidOperationException()), 1);
        schedule.Set(Periodic(1), 1);

        Assert.Throws<InvalidOperationException>(() => RunTo(21));
        RunTo(21);

        Assert.Equal([(1, 1), (1, 21)], runs);
    }

    private Work Periodic(int id) => new((self, now) =>
    {
        runs.Add((id, now));
        schedule.Set(self, now + 20);
    });

    private int RunTo(long end)
    {
        var wakes = 0;
        for (; schedule.NextDeadline is { } next && next <= end; wakes++)
            schedule.RunUntil(next);
        return wakes;
    }

    private sealed class Work(Action<Paced, long> run) : Paced
    {
        public override void Run(long now) => run(this, now);
    }
}
