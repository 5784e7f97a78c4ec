using Xunit;

namespace Moh.Testing.Trials;

/// <summary>How soon a full line hears music again, after kills and after a SIGTERM.</summary>
internal static class ResumeTrial
{
    /// <summary>Returns the longest time, in seconds, from the start of a process to a caller's first packet.</summary>
    public static double Run(int callers, int kills, Action<string> say)
    {
        using var site = new LoneServer();
        var (moh, crowd) = (site.Moh, site.Crowd);
        crowd.Join(Desk.Queue, callers, atOnce: 20);
        var line = site.Desk.WaitForOneLine(moh);
        site.WaitUntilAllAreSaved();

        var longest = 0.0;
        for (var round = 0; round <= kills; round++)
        {
            var asked = Crowd.Now;
            if (round < kills)
                moh.Kill();
            else
                moh.Stop().Succeeded();
            var started = Crowd.Now;
            moh.Begin();
            crowd.WaitForAll(phone => phone.Ear.BackAfter(started) is not null, "music");
            var times = crowd.Read(all => all.Select(phone => phone.Ear.BackAfter(started)!.Value - started).Order().ToList());
            say($"{(round < kills ? "kill -9" : $"SIGTERM (gone in {started - asked:F2} s)")}: from the start of the process to music, "
                + $"first {times[0]:F2} s, median {times[callers / 2]:F2} s, last {times[^1]:F2} s");
            longest = Math.Max(longest, times[^1]);

            moh.WaitUntilReady();
            Assert.Equal(line, site.Desk.WaitForOneLine(moh));
        }

        site.Finish(say);
        return longest;
    }
}
