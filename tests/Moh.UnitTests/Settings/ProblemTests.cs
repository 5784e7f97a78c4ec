using System.Text;

namespace Moh.UnitTests.Settings;

public sealed class ProblemTests : IDisposable
{
    private readonly SettingsFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(""" "MaxCals": 5 """, "is not a setting. Did you mean MaxCalls?")]
    [InlineData(""" "Token": "x" """, "Did you mean Control:Token?")]
    [InlineData(""" "Sip": "udp:127.0.0.1:5060" """, "It is a section")]
    [InlineData(""" "Sip": { "Lisen": ["udp:127.0.0.1:1", "tcp:127.0.0.1:1"] } """, "Did you mean Sip:Listen?")]
    [InlineData(""" "MaxCalls": 0 """, "\"0\" is not a whole number from 1 to")]
    [InlineData(""" "MaxCalls": "5.000" """, "\"5.000\" is not a whole number")]
    [InlineData(""" "MaxCalls": [5] """, "takes one value, not a list")]
    [InlineData(""" "MaxCalls": 5, "maxcalls": 6 """, "twice")]
    [InlineData(""" "MohDir": "C:\temp" """, "write a backslash as")]
    [InlineData(""" "Sip": { "Listen": [] } """, "no call could arrive")]
    [InlineData(""" "Sip": { "Listen": ["5060"] } """, "must begin with udp:")]
    [InlineData(""" "Sip": { "TrustedNetworks": ["10/8"] } """, "is not an address or a network")]
    [InlineData(""" "Sip": { "TrustedNetworks": ["010.0.0.0/8"] } """, "is not an address or a network")]
    [InlineData(""" "Sip": { "AdvertisedAddress": "0.0.0.0" } """, "that a caller can reach")]
    [InlineData(""" "Rtp": { "PortMin": 40001, "PortMax": 40002 } """, "has no room for a call")]
    [InlineData(""" "Rtp": { "SendPath": "fast" } """, "is not one of auto, io_uring, sockets")]
    [InlineData(""" "Control": { "Http": "8060" } """, "http://ADDRESS:PORT")]
    [InlineData(""" "Control": { "Token": true } """, "takes a value")]
    public void A_slip_gets_one_sentence_that_names_it(string members, string expected) =>
        Assert.Contains(expected, Assert.Single(folder.With(members).Load().Problems).Message);

    [Fact]
    public void All_problems_come_together_and_each_says_where_it_was_set()
    {
        folder.With(""" "MaxCalls": "many", "Colour": "red" """);
        folder.Environment["Moh__Rtp__Tos"] = "999";

        var messages = folder.Load(null, ("Rtp:KernelFilter", "maybe")).Problems.Select(problem => problem.Message).Order();

        Assert.Collection(
            messages,
            message => Assert.StartsWith($"Colour in {folder["appsettings.json"]}", message),
            message => Assert.StartsWith($"MaxCalls in {folder["appsettings.json"]}", message),
            message => Assert.StartsWith("Rtp:KernelFilter on the command line", message),
            message => Assert.StartsWith("Rtp:Tos in the environment", message));
    }

    [Theory]
    [InlineData("{\n\"Moh\": {\n\"MaxCalls\" 5 } }", "not valid JSON at line 3")]
    [InlineData("[]", "must hold an object")]
    [InlineData("{ \"MaxCalls\": 5 }", "inside the \"Moh\" section")]
    [InlineData("{ \"Moh\": { \"MohDir\": \"Müsik\" } }", "Save it as UTF-8")]
    public void A_wrong_file_is_explained(string latin1, string expected)
    {
        File.WriteAllBytes(folder["appsettings.json"], Encoding.Latin1.GetBytes(latin1));

        Assert.Contains(expected, Assert.Single(folder.Load().Problems).Message);
    }

    [Theory]
    [InlineData("missing.json", "does not exist")]
    [InlineData(".", "it is a folder")]
    [InlineData("", "it is a folder")]
    public void A_named_file_must_be_there(string config, string expected)
    {
        var loaded = folder.Load(config);

        Assert.True(loaded.IsUnreadable);
        Assert.Contains(expected, Assert.Single(loaded.Problems).Message);
    }

    [Fact]
    public void No_message_repeats_a_secret()
    {
        var loaded = folder
            .With(""" "Control": { "Token": "s3cret word", "Tokn": "s3cret" }, "Database": { "Url": "x://moh:s3cret@db" } """).Load();

        string[] messages = [.. loaded.Problems.Select(problem => problem.Message), .. loaded.Settings.Database.Problems()];
        Assert.Equal(3, messages.Length);
        Assert.All(messages, message => Assert.DoesNotContain("s3cret", message));
    }
}
