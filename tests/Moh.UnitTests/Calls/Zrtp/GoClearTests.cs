using System.Reflection;
using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.UnitTests.Calls.Zrtp;

public sealed class GoClearTests
{
    [Theory]
    [InlineData(false, "optional", "Error")]
    [InlineData(true, "required", "Error")]
    [InlineData(true, "optional", "ClearACK")]
    public async Task GoClear_needs_the_setting_and_an_optional_queue(bool allowed, string mode, string reply)
    {
        await using var test = new GoClearCase(allowed);

        test.GoClear(mode, reply);
    }

    private sealed class GoClearCase(bool allowed) : ZrtpTestBase(allowed)
    {
        private const BindingFlags Hidden = BindingFlags.Instance | BindingFlags.NonPublic;

        public void GoClear(string mode, string reply)
        {
            Set($"encryption={mode}");
            var phone = new End(End.Offering() with { AllowClear = true });
            var call = Dial(phone);
            byte[]? goClear = null;
            Shake(call, phone, lost: packet =>
            {
                goClear ??= TypeOf(packet) == "Confirm2" ? GoClearOf(phone) : null;
                return false;
            });

            Server.StreamOf(call).ZrtpReceived!(goClear!);
            Server.Pass(0);

            Assert.Equal(reply, TypeOf(Assert.Single(Server.StreamOf(call).ZrtpSent)));
            if (reply == "Error")
                AssertSecure(call, phone);
            else
                AssertClear(call);
            Assert.Equal(reply == "Error", Server.Calls()[0].Encryption is not null);
        }

        // A channel never sends GoClear, so the test signs one with the phone's key.
        private static byte[] GoClearOf(End phone)
        {
            var keys = (KeySchedule)Field(Field(phone.Channel, "_exchange"), "_keys");
            var sign = typeof(MessageKeys).GetMethod("MacOf", Hidden)!.CreateDelegate<Func<ReadOnlySpan<byte>, byte[]>>(keys.OwnKeys);
            return Packet.Wrap(Message.Of("GoClear", sign("GoClear "u8)), 9000, 1);
        }

        private static object Field(object owner, string name) => owner.GetType().GetField(name, Hidden)!.GetValue(owner)!;
    }
}
