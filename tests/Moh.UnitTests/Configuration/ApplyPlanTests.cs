using Moh.Configuration.Applying;
using Moh.Configuration.Output;
using Moh.Configuration.Sections;
using Moh.Core;
using Moh.Provisioning.Queues;
using Moh.Queues.Definitions;
using Moh.Queues.Settings;
using Moh.Testing;

namespace Moh.UnitTests.Configuration;

public sealed class ApplyPlanTests
{
    private const string Stored = """
        queues:
          sales: { mohfile: jazz, say_position: on, max_length: 5 }
          help: { on_key_1: menu top }
        menus:
          top: { on_key_1: queue sales }
        operators:
          ann: { uri: "sip:ann@example.com", queues: [sales, help], tier: 2 }
        """;

    private static readonly Setup Empty = new(KnownSections.All, _ => []);

    [Theory]
    [InlineData("language: no", "language", "no")]
    [InlineData("say_position: on", "say_position", "on")]
    [InlineData("greeting: 0044", "greeting", "0044")]
    [InlineData("greeting: 09:00", "greeting", "09:00")]
    [InlineData("greeting: 1e3", "greeting", "1e3")]
    [InlineData("greeting: 'null'", "greeting", "null")]
    [InlineData("numbers: [+15550101, 00442079460000]", "numbers", "+15550101, 00442079460000")]
    [InlineData("hours: [mon-fri 09:00-17:30, sat 10:00-14:00]", "hours", "mon-fri 09:00-17:30, sat 10:00-14:00")]
    [InlineData("messages: ['say:Hello, world', second]", "messages", "say \"Hello, world\", second")]
    [InlineData("holidays: 2027-03-26", "holidays", "2027-03-26")]
    [InlineData("callback_uri: sip:$fU@${HOST}", "callback_uri", "sip:$fU@pbx.example.com")]
    [InlineData("greeting: $${HOST}", "greeting", "${HOST}")]
    public void A_value_stays_as_typed(string line, string setting, string expected) =>
        Assert.Equal(expected, Applied($"queues:\n  no:\n    {line}\n")[KnownSections.Queues].Single(one => one.Name == "no").Values[setting]);

    [Fact]
    public async Task All_errors_are_listed_with_their_places_and_suggestions()
    {
        var plan = await Checked("""
            queues:
              sales:
                say_positon: on
                max_length: [1]
                gain: loud
                on_key_1: menu tip
                greeting: absent
                gain: 1
              Sales: {}
              help: { hours: mon 09:00-10:00, sat 10:00-11:00 }
              silent: { mohfile: none, uri: "sip:help@*" }
            menus:
              top: { on_key_1: menu loop }
              loop: { on_key_1: menu top, on_key_2: play goodbye }
            operators:
              ann: { queues: [sale] }
              bob: { uri: "${UNSET}" }
            mailbox: {}
            mailboxes: { box: { greeting: absent } }
            """);

        (string Place, string Words)[] expected =
        [
            ("3, column 5", "Did you mean say_position?"), ("4, column 17", "takes text, and not a list"), ("5, column 11", "not a whole number"),
            ("6, column 15", "does not exist. Did you mean top?"), ("7, column 15", "the prompt absent is missing"),
            ("8, column 5", "given twice, first in line 5"), ("9, column 3", "is in line 2 too"), ("10, column 35", "holds a comma in quotes"),
            ("11, column 22", "its music none cannot play"), ("11, column 33", "also that of queue help"), ("13, column 3", "no way out"),
            ("14, column 3", "no way out"), ("16, column 18", "Did you mean sales?"),
            ("17, column 15", "the variable UNSET is not set"), ("18, column 1", "Did you mean mailboxes?"),
            ("19, column 31", "the prompt absent is missing"),
        ];
        Assert.Contains(plan.Findings.Warnings, warning => warning.StartsWith("line 16, column 3: operator ann: it has no phone", StringComparison.Ordinal));
        Assert.True(expected.Length == plan.Findings.Errors.Count, string.Join('\n', plan.Findings.Errors));
        Assert.All(expected.Zip(plan.Findings.Errors), pair =>
        {
            Assert.StartsWith($"line {pair.First.Place}: ", pair.Second);
            Assert.Contains(pair.First.Words, pair.Second);
        });
    }

    [Theory]
    [InlineData("", "has no sections")]
    [InlineData("- queues", "has no sections")]
    [InlineData("queues:\n\tsales: {}", "line 2, column 1: This is not valid YAML")]
    [InlineData("queues:\n  a: {}\n\tb: {}", "line 3, column 1: This is not valid YAML")]
    [InlineData("queues:\n  a:\n    gain: 1\n    shuffle:\u00A0on\n    debug: on", "no-break space")]
    [InlineData("{\n  // the queues\n  \"queues\": {}\n}", "A comment starts with #")]
    [InlineData("queues: { sales: {", "not valid YAML")]
    [InlineData("queues: {}\n---\nmenus: {}", "line 3, column 1: A second document")]
    [InlineData("queues: [sales]", "must map names to settings")]
    [InlineData("queues:\n  a:\n    numbers: *45", "reads *45 as an alias")]
    [InlineData("queues:\n  a:\n    greeting: !hi there", "as a tag")]
    [InlineData("queues:\n  a:\n    greeting: ${A:-b}", "must be followed by a variable's name")]
    [InlineData("queues:\n  a:\n    messages: ['a, b']", "would be read as two")]
    [InlineData("queues:\n  a:\n  greeting: hi", "indent it under the queue's name")]
    [InlineData("queues: [[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]", "nested more than")]
    public void A_file_of_the_wrong_shape_is_refused(string file, string words) =>
        Assert.Contains(words, Assert.Single(Plan(Empty, file, prune: true).Findings.Errors));

    [Fact]
    public void Aliases_share_settings_and_cannot_multiply()
    {
        var queues = Applied("x-usual: &usual { gain: 1, shuffle: on }\nqueues:\n  a: { <<: *usual, gain: 2 }\n  b: *usual")[KnownSections.Queues];
        Assert.Equal([("2", "on"), ("1", "on")], queues.Select(queue => (queue.Values["gain"], queue.Values["shuffle"])));

        var levels = Enumerable.Range(1, 30).Select(level => $"x-{level}: &a{level} [*a{level - 1}, *a{level - 1}, *a{level - 1}]\n");
        Assert.Contains("The aliases stand for more", Assert.Single(Plan(Empty, "x-0: &a0 text\n" + string.Concat(levels)).Findings.Errors));
    }

    [Fact]
    public void What_the_file_leaves_out_stays_unless_it_is_pruned()
    {
        const string File = "queues: { SALES: { say_position: true, max_length: null, gain: 2 } }";

        Assert.Equal(["~sales gain:>2 max_length:5>"], Changes(Plan(Applied(Stored), File)));
        Assert.Equal(["~sales mohfile:jazz> gain:>2 max_length:5>", "-help", "-top", "-ann"], Changes(Plan(Applied(Stored), File, prune: true)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_export_changes_nothing_and_makes_the_same_set_up_elsewhere(bool asJson)
    {
        string[] texts = ["no", "null", "~", "0044", "1.50", "a: b", "a #b", "say:It's \"${X}\", $$ \\ é😀", "*", "[x]", "- a", "x:", "a\u2028b"];
        var menus = texts.Select(text => new Entry(text, new Dictionary<string, string> { ["prompt"] = text }));
        var stored = Applied(Stored);
        var setup = new Setup(KnownSections.All, section => section.Name == "menus" ? menus : stored[section]);
        Func<Setup, string> export = asJson ? SetupText.Json : SetupText.Yaml;

        Assert.Empty(Changes(Plan(setup, export(setup), prune: true)));
        Assert.Equal(export(setup), export(Applied(export(setup))));
    }

    [Fact]
    public async Task A_problem_that_was_there_before_is_a_warning_and_a_new_one_can_be_forced()
    {
        var broken = new Dictionary<string, string> { ["gain"] = "loud", ["shufle"] = "on", ["on_key_1"] = "queue gone" };
        var stored = new Setup(KnownSections.All, section => section == KnownSections.Queues ? [new("sales", broken)] : []);
        var again = await Checked(SetupText.Yaml(stored), stored);
        Assert.Empty(Changes(again));
        Assert.Contains("names the queue gone", Assert.Single(again.Findings.Warnings));

        var pruned = await Checked("queues: { help: { on_key_1: menu top } }", Applied(Stored), prune: true);
        Assert.Contains("names the menu top, which does not exist", Assert.Single(pruned.Findings.Errors));
        var forced = await Checked("queues: { a: { holiday_calendar: absent }, b: { uri: 'sip:a@*' } }", force: true);
        Assert.Contains("also that of queue a", Assert.Single(forced.Findings.Errors));
        Assert.Contains("absent is missing", Assert.Single(forced.Findings.Warnings));
    }

    [Theory]
    [InlineData("recording: on", "Did you mean record?")]
    [InlineData("record_format: opus", "Recording:Format")]
    [InlineData("record: on, record_notice: nope", "the prompt nope is missing, and the queue records nothing")]
    public async Task A_mistake_about_recording_is_explained(string settings, string error) =>
        Assert.Contains(error, Assert.Single((await Checked($"queues: {{ a: {{ {settings} }} }}")).Findings.Errors));

    [Fact]
    public async Task A_forced_file_gets_no_advice_to_force_it()
    {
        const string Text = "queues: { a: { greeting: absent } }";

        Assert.Contains("add --force", Assert.Single((await Checked(Text)).Findings.Errors));
        Assert.EndsWith("Put the audio on the server.", Assert.Single((await Checked(Text, force: true)).Findings.Warnings));
    }

    [Fact]
    public async Task Secrets_are_not_exported_shown_or_pruned()
    {
        var catalogue = new SettingCatalogue();
        catalogue.Add(new QueueSetting<string>("password", "", "Help.", Scalars.Text) { IsSecret = true });
        var trunks = new DefinitionSection(new DefinitionKind("trunk", "trunks", _ => new TrunkSettings(catalogue)));
        var added = Plan(new([trunks], _ => []), "trunks: { carrier: { password: hunter2 } }");

        Assert.Equal(["+carrier password:>(hidden)"], Changes(added));
        Assert.Equal("trunks:\n  carrier: {}\n    # password is set, and is not exported.\n", SetupText.Yaml(added.After));
        Assert.DoesNotContain("hunter2", SetupText.Json(added.After));
        Assert.Empty(Changes(Plan(added.After, SetupText.Yaml(added.After), prune: true)));
        Assert.Equal(["~carrier password:(hidden)>"], Changes(Plan(added.After, "trunks: { carrier: { password: '' } }")));

        var variables = await Checked("queues: { a: { gain: '${HOST}', greeting: '${HOST}', on_key_1: 'queue ${HOST}' } }");
        Assert.Equal(3, variables.Findings.Errors.Count);
        var shown = variables.Changes.SelectMany(variables.Show).Select(one => one.After);
        Assert.DoesNotContain("pbx", string.Concat([.. variables.Findings.Errors, .. shown]));
    }

    [Fact]
    public void The_effects_on_present_callers_are_told()
    {
        var plan = Plan(Applied(Stored), "queues: { sales: { max_wait_seconds: 60, max_length: 2 } }", prune: true);
        (string Queue, int Seconds)[] waits = [("sales", 90), ("sales", 10), ("help", 5)];
        var calls = new PresentCalls(waits.ToLookup(one => one.Queue, one => TimeSpan.FromSeconds(one.Seconds)), ["ann"]);

        var effects = string.Join('\n', CallerEffects.Of(plan, calls, TimeProvider.System));

        Assert.Contains("Queue sales has 2 callers: 1 of them would be past the new max_wait_seconds", effects);
        Assert.Contains("they hear the new music", effects);
        Assert.Contains("its line is full", effects);
        Assert.Contains("Queue help has 1 caller: it is removed", effects);
        Assert.Contains("Queue sales has 2 callers: it loses its last operator", effects);
        Assert.Contains("Operator ann is removed during a talk", effects);
    }

    [Fact]
    public void The_shipped_schema_is_current()
    {
        var path = Path.Combine(TestEnvironment.Checkout, "deploy", "moh.schema.json");
        if (Environment.GetEnvironmentVariable("MOH_RENEW_SNAPSHOTS") == "1")
            File.WriteAllText(path, FileSchema.Text());

        Assert.True(FileSchema.Text() == File.ReadAllText(path), "deploy/moh.schema.json is out of date. Run: moh schema > deploy/moh.schema.json");
    }

    [Fact]
    public async Task A_sentence_that_no_program_can_speak_is_a_warning_and_a_number_listed_twice_is_an_error()
    {
        var plan = await Checked("""
            queues:
              sales: { numbers: ["+15550100"], messages: ["say:One, two", please-hold] }
              support: { numbers: [15550100] }
            """);

        Assert.Contains("the prompt \"One, two\" cannot be spoken", $"{Assert.Single(plan.Findings.Warnings)}", StringComparison.Ordinal);
        Assert.Contains("15550100, whose calls go to queue sales", $"{Assert.Single(plan.Findings.Errors)}", StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("skills: frensh", "", "queue support: no operator of queue support has the skill frensh. Did you mean french?")]
    [InlineData("skills: 'french:4'", "", "has the skill french at level 4. The highest is 3.")]
    [InlineData("skills: [french, spanish]", "", "has all of the skills french,spanish.")]
    [InlineData("skills: german", "", "has the skill german. Add it to an operator's skills")]
    [InlineData("on_key_1: skill biling then play beep", "", "has the skill biling. Did you mean billing?")]
    [InlineData("", "skill biling then queue support", "menu top: no operator of queue support has the skill biling. Did you mean billing?")]
    [InlineData("", "skill biling then menu next", "menu top: no operator of queue support has the skill biling.")]
    [InlineData("skills: [French:3, billing]", "skill spanish then menu next", null)]
    public async Task A_skill_that_no_operator_of_the_queue_has_is_a_warning(string queue, string action, string? warning)
    {
        var plan = await Checked($$"""
            queues: { support: { {{queue}} }, sales: {} }
            menus:
              top: { prompt: welcome, on_key_1: "{{action}}" }
              next: { prompt: welcome, on_key_1: queue support, on_key_2: menu next }
            operators:
              ann: { uri: "sip:ann@example.com", queues: [Support], skills: [french:3, billing] }
              bob: { uri: "sip:bob@example.com", queues: [support], skills: spanish }
              eve: { uri: "sip:eve@example.com", queues: [sales], skills: german }
            """);

        Assert.Empty(plan.Findings.Errors);
        if (warning is null)
            Assert.Empty(plan.Findings.Warnings);
        else
            Assert.Contains(warning, Assert.Single(plan.Findings.Warnings));
    }

    [Theory]
    [InlineData("on_key_*: hangup", "Did you mean on_key_star?")]
    [InlineData("on_key_#: hangup", "Did you mean on_key_hash?")]
    [InlineData("1: hangup", "Did you mean on_key_1?")]
    [InlineData("timeout: 5", "Did you mean timeout_seconds?")]
    [InlineData("prompt: Welcome to our shop", "write \"say:Welcome to our shop\"")]
    [InlineData("prompt: welcom", "Did you mean welcome?")]
    [InlineData("on_key_2: sales", "Did you mean \"queue sales\"?")]
    [InlineData("on_key_2: hangpu", "Did you mean \"hangup\"?")]
    [InlineData("on_key_2: sip:ann@example.com", "Did you mean \"forward sip:ann@example.com\"?")]
    [InlineData("on_key_2: queue", "is not an action. Write")]
    [InlineData("on_key_2: play beep then mailbox x", "Did you mean \"play beep then voicemail x\"?")]
    [InlineData("on_key_2: mailbox x", "Did you mean \"voicemail x\"?")]
    public async Task A_common_mistake_in_a_menu_gets_its_correction(string line, string words) =>
        Assert.Contains(words, Assert.Single((await Checked($"menus:\n  top:\n    {line}\n")).Findings.Errors));

    [Theory]
    [InlineData("menus:\n\ttop:\n\t\tprompt: welcome\n")]
    [InlineData("menus:\r\n\ttop:\r\n    prompt: welcome\r\n")]
    [InlineData("menus: {}\n\tqueues: {}\n")]
    [InlineData("x-a: b\n\tqueues: {}\n")]
    public void A_tab_is_reported_at_its_line(string file) =>
        Assert.Matches("^line 2, .*Indent with spaces", Assert.Single(Plan(Empty, file).Findings.Errors));

    [Fact]
    public async Task An_unknown_lookup_says_where_to_define_it() =>
        Assert.Matches("Define it under Lookups.*--force", Assert.Single((await Checked("queues: { a: { lookup: crm } }")).Findings.Errors));

    [Fact]
    public async Task A_menu_with_keys_and_no_prompt_is_a_warning()
    {
        var plan = await Checked("menus: { top: { on_key_1: hangup }, relay: { on_default: hangup } }");

        Assert.Empty(plan.Findings.Errors);
        Assert.Contains("menu top: it has keys but no prompt", Assert.Single(plan.Findings.Warnings));
    }

    [Fact]
    public async Task Two_operators_may_swap_extensions_but_not_share_one()
    {
        var stored = Applied("operators: { ann: { uri: 'sip:a@h', extension: 201 }, bob: { uri: 'sip:b@h', extension: 202 } }");

        var shared = await Checked("operators: { ann: { uri: 'sip:a@h', extension: 202 } }", stored, force: true);
        var swapped = await Checked("operators: { ann: { uri: 'sip:a@h', extension: 202 }, bob: { uri: 'sip:b@h', extension: 201 } }", stored);

        Assert.Contains("its extension 202 is also that of operator", Assert.Single(shared.Findings.Errors));
        Assert.Equal(2, Changes(swapped).Count);
    }

    [Fact]
    public void Skills_and_tiers_may_be_mappings()
    {
        var setup = Applied("operators: { ann: { uri: 'sip:ann@example.com', skills: { french: 3, billing: }, tiers: { sales: 2 } } }");
        var ann = setup[KnownSections.Operators].Single().Values;

        Assert.Equal(("french:3, billing", "sales:2"), (ann["skills"], ann["tiers"]));
        Assert.Contains("the level of french", Assert.Single(Plan(Empty, "queues: { a: { skills: { french: 11 } } }").Findings.Errors));
        Assert.Contains("one name with one number", Assert.Single(Plan(Empty, "queues: { a: { skills: { french: '1, b' } } }").Findings.Errors));
        Assert.Contains("and not a mapping", Assert.Single(Plan(Empty, "queues: { a: { numbers: { b: 1 } } }").Findings.Errors));
    }

    private static ApplyPlan Plan(Setup stored, string file, bool prune = false) =>
        new(stored, file, new Dictionary<string, string> { ["HOST"] = "pbx.example.com" }, prune);

    private static Setup Applied(string file)
    {
        var plan = Plan(Empty, file);
        Assert.Empty(plan.Findings.Errors);
        return plan.After;
    }

    private static async Task<ApplyPlan> Checked(string file, Setup? stored = null, bool prune = false, bool force = false)
    {
        var plan = Plan(stored ?? Empty, file, prune);
        var media = Path.Combine(TestEnvironment.Checkout, "media");
        var check = new PlanCheck(
            new SettingsCheck(true, true),
            new(new(media, media, [], media), new() { SearchPath = "" }),
            media,
            queue => Task.FromResult(queue.MohFile == "none" ? "no file" : null));
        await check.RunAsync(plan, force);
        return plan;
    }

    private static List<string> Changes(ApplyPlan plan)
    {
        Assert.Empty(plan.Findings.Errors);
        return [.. plan.Changes.Select(change => (change.Before is null ? "+" : change.After is null ? "-" : "~")
            + string.Join(' ', [change.Name, .. plan.Show(change).Select(one => $"{one.Setting}:{one.Before}>{one.After}")]))];
    }

    private sealed class TrunkSettings(SettingCatalogue catalogue) : SettingValues(catalogue, [])
    {
        public override IEnumerable<string> Prompts => [];
    }
}
