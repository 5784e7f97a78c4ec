using Moh.Provisioning.Prompts;
using Moh.Provisioning.Queues;
using Moh.Queues.Definitions;
using Moh.Queues.Operators;
using Moh.Server.Settings;
using Moh.Testing;

namespace Moh.UnitTests.Settings;

public sealed class CodeSettingTests
{
    [Fact]
    public void A_code_can_be_changed_or_switched_off()
    {
        var reader = Reader(("Codes:LogInOrOut", "#11"), ("Codes:Pause", "null"));

        var codes = CodeSettings.Read(reader);

        Assert.Empty(reader.Problems());
        Assert.Equal(["#11", "*41", "*42", "*44", "*46"], codes.Keys.Order(StringComparer.Ordinal));
        Assert.Equal(CodeAction.LogInOrOut, codes["#11"]);
    }

    [Theory]
    [InlineData("Codes:LogIn", "*45", "Codes:LogInOrOut and Codes:LogIn are both *45")]
    [InlineData("Codes:LogIn", "login", "is not 2 to 16 of a phone's keys")]
    [InlineData("Zrtp:EnrolmentCode", "*45", "Zrtp:EnrolmentCode and Codes:LogInOrOut are both *45")]
    [InlineData("Zrtp:EnrolmentCode", "enrol", "is not 2 to 16 of a phone's keys")]
    [InlineData("Sip:OperatorProxies", "203.0.113.7", "which is not in Sip:TrustedNetworks")]
    public void A_mistake_is_named(string key, string value, string words)
    {
        var reader = Reader((key, value));

        _ = new SipSettings(reader);
        _ = new ZrtpSettings(reader);
        CodeSettings.Read(reader);

        Assert.Contains(words, Assert.Single(reader.Problems()).Message);
    }

    [Fact]
    public void Enrolment_needs_a_lasting_ZID()
    {
        var reader = Reader(("Zrtp:EnrolmentCode", "*47"), ("Zrtp:RetainDays", "0"));

        _ = new ZrtpSettings(reader);

        Assert.Contains("needs Zrtp:RetainDays above 0", Assert.Single(reader.Problems()).Message);
    }

    [Theory]
    [InlineData("fr_CA", "fr")]
    [InlineData("es", "es")]
    [InlineData("de", "prompts")]
    public void A_confirmation_comes_from_the_bundled_set_of_its_language(string language, string folder)
    {
        var media = Path.Combine(TestEnvironment.Checkout, "media");

        var found = LocalAnnouncements.Find(new(media, Path.Combine(media, "absent"), [], media), "operator-paused", language);

        Assert.Equal(folder, Path.GetFileName(found!.Value.Folder));
    }

    [Fact]
    public void A_pickup_uri_is_no_problem_once_an_operator_has_a_password()
    {
        var queue = new QueueDefinition(1, "main", "sip:main@*", null, "music", false) { Settings = new(("pickup_uri", "sip:take@*")) };

        Assert.Empty(new SettingsCheck(hasPickupUsers: false, mayDial: false).Problems([queue], hasSipPasswords: true)[0]);
    }

    private static SettingsReader Reader(params (string Key, string Value)[] values) =>
        new([new SettingsLayer("in the test", values.ToDictionary(pair => $"Moh:{pair.Key}", pair => (string?)pair.Value))]);
}
