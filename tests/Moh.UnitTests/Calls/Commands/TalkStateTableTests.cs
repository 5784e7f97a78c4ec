using Moh.CallCentre.TalkCommands;
using Moh.Core;
using Moh.Testing.Phone;

namespace Moh.UnitTests.Calls.Commands;

/// <summary>Every state of a talk against every command and event, as docs/talk-control.md gives them.</summary>
public sealed class TalkStateTableTests : TalkControlTestBase
{
    // "=" is no change, "no" is a refusal with no change, and "-" cannot happen.
    private const string Table = """
        event            talking      held         held_by_phone transferring abandoned ringing      consulting joining      conference
        hold             held         =            held          =            =         =            =          ringing      consulting
        resume           =            talking      =             talking      no        no           no         =            =
        transfer_bob     transferring transferring transferring  =            =         transferring with_bob   transferring with_bob
        transfer_cy      -            -            -             no           no        no           no         no           no
        transfer_queue   in_line      in_line      in_line       no           no        no           no         no           no
        consult_bob      ringing      ringing      ringing       no           no        =            =          =            =
        consult_cy       -            -            -             no           no        no           no         no           no
        back             =            talking      =             talking      no        talking      talking    talking      talking
        hand_over        no           no           no            =            =         transferring with_bob   transferring with_bob
        join             no           no           no            joining      no        joining      conference =            =
        answer           -            -            -             with_bob     with_bob  consulting   -          conference   -
        busy             -            -            -             talking      in_line   talking      -          talking      -
        no_answer        -            -            -             talking      in_line   talking      -          talking      -
        operator_bye     ended        in_line      ended         abandoned    -         abandoned    with_bob   abandoned    with_bob
        operator_dies    in_line      in_line      in_line       abandoned    -         abandoned    with_bob   abandoned    with_bob
        colleague_bye    -            -            -             -            -         -            talking    -            talking
        colleague_dies   -            -            -             -            -         -            talking    -            talking
        caller_bye       ended        ended        ended         ended        ended     ended        ended      ended        ended
        caller_dies      ended        ended        ended         ended        ended     ended        ended      ended        ended
        drop             ended        ended        ended         ended        ended     ended        ended      ended        ended
        long_hold        =            in_line      =             -            -         -            in_line    -            =
        refer            -            -            -             no           -         no           no         no           no
        drain            =            =            =             =            =         =            =          =            =
        kill             =            =            =             talking      in_line   talking      =          talking      =
        stop             =            =            =             talking      in_line   talking      =          talking      =
        kill_no_operator in_line      in_line      in_line       in_line      -         in_line      with_bob   in_line      with_bob
        kill_no_bob      -            -            -             -            -         -            talking    -            talking
        kill_neither     -            -            -             -            -         -            in_line    -            in_line
        kill_no_caller   ended        ended        ended         ended        ended     ended        ended      ended        ended
        """;

    public static TheoryData<string, string, string> Cells()
    {
        var rows = Table.Replace("ringing", "ringing_colleague", StringComparison.Ordinal).Split('\n')
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries)).ToList();
        return
        [
            .. from row in rows.Skip(1)
               from column in Enumerable.Range(1, row.Length - 1)
               where row[column] != "-"
               select (rows[0][column], row[0], row[column]),
        ];
    }

    [Theory]
    [MemberData(nameof(Cells))]
    public void An_event_leads_where_the_table_says(string state, string happening, string result)
    {
        if (happening.EndsWith("_dies", StringComparison.Ordinal))
            Configure("transfer=bridge", "ring_seconds=600");
        Reach(state);
        Server.Talk(5);
        AssertState(state);

        var isRefused = Cause(happening, state);

        Assert.Equal(result == "no", isRefused);
        AssertState(result is "=" or "no" ? state : result);
    }

    private static TalkCommand? CommandFor(string happening) => happening switch
    {
        "hold" => new HoldCall(),
        "resume" => new ResumeCall(),
        "transfer_bob" => new TransferCall("bob"),
        "transfer_cy" => new TransferCall("cy"),
        "transfer_queue" => new TransferCall("queue main"),
        "consult_bob" => new Consult("bob"),
        "consult_cy" => new Consult("cy"),
        "back" => new EndConsult(ConsultEnding.Back),
        "hand_over" => new EndConsult(ConsultEnding.HandOver),
        "join" => new EndConsult(ConsultEnding.Join),
        _ => null,
    };

    /// <summary>True if Moh refused.</summary>
    private bool Cause(string happening, string state)
    {
        if (CommandFor(happening) is { } command)
        {
            var failure = Try(command);
            Assert.True(failure is null or { Code: ErrorCode.WrongCallState }, failure?.Message);
            return failure is not null;
        }

        switch (happening)
        {
            case "answer":
                Answer(Colleague!);
                break;
            case "busy":
                Colleague!.Reply(Colleague.First, 486);
                break;
            case "no_answer":
                Server.Talk(26);
                Cancelled(Colleague!);
                break;
            case "operator_bye" or "colleague_bye" or "caller_bye":
                Party(happening).HangUp();
                break;
            case "operator_dies" or "colleague_dies" or "caller_dies":
                Die(Party(happening));
                break;
            case "drop":
                Assert.Null(Server.Control.Drop(queue: null, Caller.CallId).Failure);
                break;
            case "long_hold":
                Server.Talk(94);
                AssertState(state);
                Server.Talk(2);
                break;
            case "refer":
                Desk.Expect(491, Desk.Send("REFER", null, $"Refer-To: <{Cy.Uri}>"));
                return true;
            case "drain":
                Server.Control.IsDraining = true;
                break;
            default:
                Restart(happening, state);
                break;
        }

        return false;
    }

    private PhoneCall Party(string happening) => happening.Split('_')[0] switch
    {
        "operator" => Desk,
        "colleague" => Colleague!,
        _ => Caller,
    };

    /// <summary>The phone stops sending, and has forgotten the call when Moh probes it.</summary>
    private void Die(PhoneCall party)
    {
        var silent = Server.StreamOf(party);
        while (!party.Received.Any(message => message is { IsRequest: true, Method: "OPTIONS" or "INFO" }))
        {
            foreach (var stream in Server.Media.Live.Values.Where(stream => stream != silent))
                stream.Heard++;
            Server.Pass(1);
        }

        Probed(481, party);
    }

    private void Restart(string happening, string state)
    {
        if (happening == "stop")
            _ = Server.Control.Suspend();
        Restart();

        Probed(200, Next);
        if (state != "abandoned")
            Probed(happening is "kill_no_operator" or "kill_neither" ? 481 : 200, Desk);
        if (state is "consulting" or "conference")
            Probed(happening is "kill_no_bob" or "kill_neither" ? 481 : 200, Colleague!);
        else
            Colleague?.ExpectRequest("CANCEL");
        Probed(happening == "kill_no_caller" ? 481 : 200, Caller);
    }
}
