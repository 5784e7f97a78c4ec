using System.CommandLine;
using System.Text.Json.Nodes;
using Moh.Control.Handlers;

namespace Moh.Server.Cli;

/// <summary>The commands about ZRTP peers and enrolments.</summary>
internal static class ZrtpCommands
{
    private const string ExampleZid = "5f0c3a9e71b2d4468a01c7e3";

    private static readonly Argument<string> Zid = new("ZID") { Description = "The peer, as \"moh zrtp\" lists it." };
    private static readonly Argument<string> Phone = new("ZID") { Description = "The phone, as \"moh zrtp enrolments\" lists it." };
    private static readonly Argument<string> Sas = new("SAS") { Description = "The four characters that the phone shows." };

    public static Command Create() =>
        new ClientCommand("zrtp", "Manage ZRTP peers and enrolments.", "moh zrtp", (server, _) => server.CallAsync("mohqueue.zrtp_peers"), ShowAll)
        {
            new ClientCommand(
                "verify",
                "Trust a peer whose phone shows the same SAS as Moh.",
                $"moh zrtp verify {ExampleZid} k7xq",
                (server, line) => server.CallAsync("mohqueue.zrtp_verify", ("zid", line.GetValue(Zid)), ("sas", line.GetValue(Sas))),
                (screen, peer, _) => screen.Line($"Verified {peer!["zid"]}, last seen as {peer["uri"]}.")) { Zid, Sas },
            new ClientCommand(
                "forget",
                "Delete a peer's secrets, so that its next call is a first meeting.",
                $"moh zrtp forget {ExampleZid}",
                (server, line) => server.CallAsync("mohqueue.zrtp_forget", ("zid", line.GetValue(Zid))),
                (screen, _, line) => screen.Line($"Forgot {line.GetValue(Zid)}.")) { Zid },
            new ClientCommand(
                "enrolments",
                "List the phones that have enrolled for SAS relay.",
                "moh zrtp enrolments",
                (server, _) => server.CallAsync("mohqueue.zrtp_enrolments"),
                ShowEnrolments),
            new ClientCommand(
                "confirm",
                "Put an enrolment into use, if the phone showed the same SAS as Moh.",
                $"moh zrtp confirm {ExampleZid} k7xq",
                (server, line) => server.CallAsync("mohqueue.zrtp_confirm", ("zid", line.GetValue(Phone)), ("sas", line.GetValue(Sas))),
                (screen, one, _) => screen.Line($"Confirmed the enrolment of {one!["zid"]} for {one["operator"]}.")) { Phone, Sas },
            new ClientCommand(
                "revoke",
                "Delete a phone's enrolment, so that it gets no relayed SAS.",
                $"moh zrtp revoke {ExampleZid}",
                (server, line) => server.CallAsync("mohqueue.zrtp_revoke", ("zid", line.GetValue(Phone))),
                (screen, _, line) => screen.Line($"Revoked the enrolment of {line.GetValue(Phone)}. Delete it on the phone too.")) { Phone },
        };

    private static void ShowEnrolments(Screen screen, JsonNode? result, ParseResult line)
    {
        var enrolments = result.As<EnrolmentReply[]>();
        if (enrolments.Length == 0)
        {
            screen.Line("No enrolments. An operator enrols a ZRTP phone by dialling the code in Zrtp:EnrolmentCode.");
            return;
        }

        screen.Table(
            enrolments,
            ("ZID", one => one.Zid),
            ("OPERATOR", one => one.Operator),
            ("CLIENT", one => one.Client),
            ("SAS", one => one.Sas),
            ("STATE", one => one.Node is null ? one.State : $"{one.State} on {one.Node}"),
            ("ENROLLED", one => Screen.LocalTime(one.EnrolledAt)));
    }

    private static void ShowAll(Screen screen, JsonNode? result, ParseResult line)
    {
        var peers = result.As<ZrtpPeerReply[]>();
        if (peers.Length == 0)
        {
            screen.Line("No ZRTP peers. A phone is listed after its first ZRTP call, if both sides retain secrets.");
            return;
        }

        screen.Table(
            peers,
            ("ZID", peer => peer.Zid),
            ("URI", peer => peer.Uri),
            ("CLIENT", peer => peer.Client),
            ("SAS", peer => peer.Sas),
            ("STATE", peer => peer.State),
            ("LAST SEEN", peer => Screen.LocalTime(peer.SeenAt)),
            ("EXPIRES", peer => Screen.LocalTime(peer.ExpiresAt, "yyyy-MM-dd HH:mm")));
    }
}
