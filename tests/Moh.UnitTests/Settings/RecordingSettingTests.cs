using Moh.Queues.Settings;

namespace Moh.UnitTests.Settings;

public sealed class RecordingSettingTests
{
    [Theory]
    [InlineData("on", 100)]
    [InlineData("True", 100)]
    [InlineData("off", 0)]
    [InlineData("25%", 25)]
    [InlineData("1 %", 1)]
    [InlineData("25", null)]
    [InlineData("101%", null)]
    [InlineData("-1%", null)]
    [InlineData("2.5%", null)]
    [InlineData("%", null)]
    public void Record_is_a_switch_or_a_whole_share(string text, int? percent)
    {
        var (share, error) = CallShare.Parse(text);

        Assert.Equal(percent, error is null ? share.Percent : null);
    }

    [Theory]
    [InlineData("on_key_9=hangup", "record_opt_out_key=9", "its record_opt_out_key is 9, which on_key_9 uses too")]
    [InlineData("record_opt_out_key=star", "on_key_star=callback", "its record_opt_out_key is *, which on_key_star uses too")]
    [InlineData("record_start_key=#", "record_pause_key=hash", "its record_start_key is #, which record_pause_key uses too")]
    [InlineData("record=on", "record_pause_key=*1", "is not one key")]
    public void A_key_that_cannot_work_is_refused(string stored, string asked, string error) =>
        Assert.Contains(error, SettingChanges.Check("main", new QueueSettings(Pair(stored)), [Pair(asked)]).Error, StringComparison.Ordinal);

    [Fact]
    public void A_key_may_move_in_one_command_and_an_old_clash_blocks_no_other_change()
    {
        var clashing = new QueueSettings(("on_key_9", "hangup"), ("record_opt_out_key", "9"));

        Assert.Null(SettingChanges.Check("main", clashing, [("record", "on")]).Error);
        Assert.Null(SettingChanges.Check("main", new QueueSettings(("on_key_9", "hangup")), [("on_key_9", ""), ("record_opt_out_key", "9")]).Error);
    }

    private static (string, string) Pair(string setting) => (setting.Split('=')[0], setting.Split('=')[1]);
}
