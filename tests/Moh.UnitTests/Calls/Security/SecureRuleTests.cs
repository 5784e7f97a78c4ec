using Moh.Queues.Settings;
using Moh.UnitTests.Calls.Rig;
using Moh.UnitTests.Calls.Rules;
using static Moh.UnitTests.Calls.Security.Crypto;

namespace Moh.UnitTests.Calls.Security;

public sealed class SecureRuleTests : RuleTests
{
    [Fact]
    public void A_rule_moves_only_a_secure_caller_to_a_queue_that_requires_it()
    {
        SetBoth(["on_key_1=queue other"], "encryption=required");
        var (clear, secure) = (Office.Dial(), Office.Phone().Call(Office.Main, Secure));

        Press(clear, '1');
        Press(secure, '1');
        Office.Pass(1);

        AssertLine(clear);
        AssertLine("other", secure);
        Assert.Contains("requires encryption", Office.Calls()[0].LastFailure);
        Assert.True(Office.StreamOf(clear).IsPlaying);
    }

    [Fact]
    public void A_callback_is_made_under_the_queues_setting()
    {
        Office.Set("encryption=required", "on_key_1=callback");
        var call = Office.Phone().Call(Office.Main, Secure, $"From: <{Number}>;tag=1");
        Press(call, '1');
        if (Office.Saying(call) is not null)
            Office.Hear(call);
        Office.Pass(1);
        call.Accept("BYE");
        Office.Retrieve();

        var back = Trunk.ExpectCall();
        back.Reply(back.First, 200, Offer(Savp, Line(2)));

        Assert.Equal(Savp, ProfileOf(back.First));
        AssertKeyed(Office.StreamOf(back), back.First, Key(2));
        Assert.Equal(QueueSettings.CallbackGreeting, Office.Saying(back));
    }

    [Fact]
    public void A_clear_caller_keeps_place_and_music_when_the_queue_turns_required()
    {
        var call = Office.Dial();

        Office.Set("encryption=required");
        call.Reinvite(Office.Offer);

        AssertLine(call);
        Assert.True(Office.StreamOf(call).IsPlaying);
    }
}
