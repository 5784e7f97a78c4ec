using Moh.Testing;

namespace Moh.EndToEndTests.Control;

public sealed class HookTests
{
    [Fact]
    public void Hooks_hear_of_a_call_and_of_its_end_when_the_server_stops()
    {
        using var web = new WebhookListener();
        using var moh = new MohProcess(
            ("Hooks:crm:Events", "entered,long_line"),
            ("Hooks:crm:Url", $"{web.Url}/calls?queue=$moh(queue)"),
            ("Hooks:crm:Secret", WebhookListener.Secret),
            ("Hooks:crm:Concurrency", 1),
            ("ResumeWithinSeconds", 0),
            ("Hooks:note:Events", "ended"),
            ("Hooks:note:Command", "./note.sh,$fU"));
        var script = Path.Combine(moh.Folder, "note.sh");
        File.WriteAllText(script, "#!/bin/sh\necho \"$1 $MOH_OUTCOME $SIP_SRCIP\" >> \"$(dirname \"$0\")/calls.txt\"\n");
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(script, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        moh.Start().WaitUntilActive("main");
        moh.Set("main", "alert_length=1");

        using var caller = moh.Dial("main", null, "From: <sip:4411@127.0.0.1>;tag=1");

        var (path, body) = web.Take();
        Assert.Equal(("/calls?queue=main", "entered", caller.Call.CallId), (path, (string?)body["event"], (string?)body["call"]!["call_id"]));
        Assert.Equal("long_line", (string?)web.Take().Body["event"]);
        moh.Stop();
        Assert.Equal("4411 dropped 127.0.0.1\n", File.ReadAllText(Path.Combine(moh.Folder, "calls.txt")));
    }
}
