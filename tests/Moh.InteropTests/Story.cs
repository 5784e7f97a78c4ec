using Moh.Testing.Peers;
using Moh.Testing.Phone;

namespace Moh.InteropTests;

/// <summary>What every real phone must get through.</summary>
internal static class Story
{
    public const int CallerHertz = 440;
    public const int OperatorHertz = 700;

    public static void ParkAndRetrieve(Site site, RealPhone caller, RealPhone agent, int music, string uriParameters = "", string? dial = null)
    {
        caller.Dial((dial ?? site.QueueUri) + uriParameters);
        caller.WaitToHear(music);
        Assert.Equal(1, site.Moh.Count(Site.Queue));

        site.Moh.Cli("retrieve", Site.Queue, agent.Uri + uriParameters).Succeeded();

        caller.WaitToHear(OperatorHertz);
        agent.WaitToHear(CallerHertz);
        site.WaitForEmptyQueue();
        site.AssertCleanCapture("sip", "sdp", "rtp", "rtcp");
    }

    public static void BusyOperator(Site site, RealPhone caller)
    {
        using var agent = site.Network.Inside(() => ScriptedPhone.Udp(user: "operator"));
        caller.Dial(site.QueueUri);
        caller.WaitToHear(Site.PcmuHertz);

        site.Moh.Rpc("mohqueue.retrieve", Site.Queue, agent.Uri);
        var call = agent.ExpectCall();
        call.Reply(call.First, 486);
        site.Moh.WaitForCount(Site.Queue, 1);

        caller.WaitToHear(Site.PcmuHertz, seconds: caller.SecondsHeard(Site.PcmuHertz) + 2);
        caller.HangUp();
        site.WaitForEmptyQueue();
    }
}
