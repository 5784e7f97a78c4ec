using Moh.Server.Cli;

namespace Moh.UnitTests.Cli;

public sealed class MonitorArgumentsTests
{
    [Theory]
    [InlineData("barge", "sue", "barge", "sue")]
    [InlineData("sue", "barge", "barge", "sue")]
    [InlineData("barge", "listen", "barge", "listen")]
    [InlineData("barge", null, "barge", null)]
    public void The_mode_of_set_monitor_may_come_before_or_after_the_uri(string first, string? second, string mode, string? uri) =>
        Assert.Equal((mode, uri), MonitorCommands.ModeAndUri(first, second));
}
