using Moh.Testing;
using Moh.Testing.Phone;
using Moh.Testing.Rtp;
using static Moh.EndToEndTests.SharedServer;

namespace Moh.EndToEndTests.Signalling;

public sealed class TransportTests(SharedServer server) : IClassFixture<SharedServer>
{
    private readonly MohProcess moh = server.Moh;
    private readonly string queue = server.NewQueue();

    [Fact]
    public void A_caller_on_tcp_is_kept_alive_and_transferred_over_the_same_connection()
    {
        using var caller = new Caller(ScriptedPhone.Tcp(moh.Sip), moh.Uri(queue));
        Assert.Contains("transport=tcp", caller.Call.Answer["Contact"], StringComparison.OrdinalIgnoreCase);
        RtpAssert.Loops(Music(), caller.Rtp.Receive(5));

        caller.Phone.SendRaw("\r\n\r\n");
        Assert.Equal("\r\n", caller.Phone.Expect(message => message.IsKeepAlive, "a pong").Text);

        moh.Rpc("mohqueue.retrieve", queue, "sip:operator@127.0.0.1");
        Assert.Equal("<sip:operator@127.0.0.1>", caller.Call.Accept("REFER", 202)["Refer-To"]);
        caller.Call.Expect(200, caller.Call.Notify(200));
        caller.Call.Accept("BYE");
    }

    [Fact]
    public void A_caller_whose_connection_closes_keeps_the_call_and_carries_on_over_another()
    {
        using var caller = new Caller(ScriptedPhone.Tcp(moh.Sip), moh.Uri(queue));
        moh.WaitForCount(queue, 1);

        caller.Phone.Dispose();
        RtpAssert.Loops(Music(), [.. caller.Rtp.Drain(), .. caller.Rtp.Receive(25)]);
        Assert.Equal(1, moh.Count(queue));

        using var again = ScriptedPhone.Tcp(moh.Sip);
        var ok = caller.Call.Answer;
        again.Request("BYE", SipText.UriOf(ok["Contact"]), null, $"From: {ok["From"]}", $"To: {ok["To"]}", $"Call-ID: {ok.CallId}", "CSeq: 2 BYE")
            .Expect(200);
        Assert.Equal(0, moh.Count(queue));
    }

    [Fact]
    public void A_reply_goes_to_the_port_that_the_request_came_from()
    {
        using var phone = ScriptedPhone.Udp(moh.Sip);
        using var inside = new UdpLink();

        var ok = phone.Request("OPTIONS", $"sip:{moh.Sip}", null, $"Via: SIP/2.0/UDP {inside.Local};branch=z9hG4bKnat;rport").Expect(200);

        Assert.Equal($"{phone.Link.Local.Port}", SipText.Parameter(ok["Via"], "rport"));
    }

    [Fact]
    public void A_failed_transfer_never_interrupts_the_music()
    {
        using var caller = moh.Dial(queue);
        moh.WaitForCount(queue, 1);

        moh.Rpc("mohqueue.retrieve", queue, "sip:operator@127.0.0.1");
        caller.Call.Accept("REFER", 202);
        var during = caller.Rtp.Drain().Concat(caller.Rtp.Receive(10)).ToList();
        caller.Call.Expect(200, caller.Call.Notify(486));
        moh.WaitForCount(queue, 1);

        RtpAssert.Loops(Music(), [.. during, .. caller.Rtp.Drain(), .. caller.Rtp.Receive(10)]);
        caller.Call.HangUp();
    }

    [Fact]
    public async Task Simultaneous_retrieves_take_the_oldest_callers_once_each()
    {
        using var phone = ScriptedPhone.Udp(moh.Sip);
        using var rtp = new RtpEndpoint();
        var calls = Enumerable.Range(0, 13).Select(_ => phone.Call(moh.Uri(queue), rtp.Offer())).ToList();
        moh.WaitForCount(queue, 13);

        var taken = await Task.WhenAll(Enumerable.Range(0, 5).Select(
            _ => Task.Run(() => (string)moh.Rpc("mohqueue.retrieve", queue, "sip:operator@127.0.0.1")["call_id"])));

        Assert.Equal(calls[..5].Select(call => call.CallId).Order(), taken.Order());
        calls[..5].ForEach(call => call.Accept("REFER", 202));
        phone.AssertNoRequest("REFER");
        calls.ForEach(call => call.HangUp());
    }
}
