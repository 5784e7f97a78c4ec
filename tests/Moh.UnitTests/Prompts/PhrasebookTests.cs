using System.Globalization;
using Moh.Queues.Settings;
using Moh.Queues.Speech;

namespace Moh.UnitTests.Prompts;

public sealed class PhrasebookTests
{
    [Theory]
    [InlineData("en", "21=twenty one|100=one hundred|101=one hundred one|1000=one thousand|99999=ninety nine thousand nine hundred ninety nine")]
    [InlineData(
        "es", "10=diez|16=dieciseis|21=veintiuno|31=treinta y uno|100=cien|101=ciento uno|500=quinientos|1000=mil|1100=mil cien|2001=dos mil uno")]
    [InlineData("es", "21000=veinti un mil|31021=treinta y un mil veintiuno|100000=cien mil|101000=ciento un mil")]
    [InlineData("fr", "21=vingt et un|61=soixante et un|70=soixante-dix|71=soixante et onze|77=soixante dix-sept|80=quatre-vingt|81=quatre-vingt un")]
    [InlineData("fr", "91=quatre-vingt onze|100=cent|101=cent un|200=deux cent|1000=mille|1001=mille un|21000=vingt et un mille|100000=cent mille")]
    public void Numbers_read_correctly_in_the_transcripts(string language, string cases)
    {
        var said = Reader(language);
        foreach (var parts in cases.Split('|').Select(each => each.Split('=')))
            Assert.Equal(parts[1], said(Book(language).Number(int.Parse(parts[0], CultureInfo.InvariantCulture))));
    }

    [Theory]
    [InlineData("en", 0, "the estimated hold time is currently less than one minute")]
    [InlineData("en", 61, "the estimated hold time is currently two minutes")]
    [InlineData("es", 40, "tiempo de espera estimado es de menos de un minuto")]
    [InlineData("es", 21 * 60, "tiempo de espera estimado es de veinti un minutos")]
    [InlineData("es", 41 * 60, "tiempo de espera estimado es de cuarenta y un minutos")]
    [InlineData("fr", 40, "le temps d'attente est évalué à moins de deux minutes")]
    [InlineData("fr", 21 * 60, "le temps d'attente est évalué à vingt deux minutes")]
    [InlineData("fr", 71 * 60, "le temps d'attente est évalué à soixante et onze minutes")]
    public void A_wait_agrees_with_its_noun(string language, int seconds, string expected) =>
        Assert.Equal(expected, Reader(language)(Book(language).Wait(TimeSpan.FromSeconds(seconds))));

    [Theory]
    [InlineData("en", 0, "two seconds")]
    [InlineData("en", 89, "eighty nine seconds")]
    [InlineData("en", 90, "two minutes")]
    [InlineData("es", 31, "treinta y un segundos")]
    [InlineData("fr", 31, "trente deux secondes")]
    public void A_duration_is_in_seconds_or_minutes(string language, int seconds, string expected) =>
        Assert.Equal(expected, Reader(language)(Book(language).Duration(TimeSpan.FromSeconds(seconds))));

    [Theory]
    [InlineData("en")]
    [InlineData("es")]
    [InlineData("fr")]
    public void Numbers_add_up_and_keep_to_the_vocabulary(string language)
    {
        var book = Book(language);
        var (vocabulary, durations) = (book.Vocabulary.ToHashSet(), book.DurationVocabulary.ToHashSet());
        foreach (var number in Enumerable.Range(1, 999).SelectMany(part => new[] { part, 1000 + part, part * 1000, part * 1001 }))
        {
            Assert.Equal(number, ValueOf(book.Number(number)));
            Assert.True(book.Position(number).Concat(book.Wait(TimeSpan.FromMinutes(number))).All(vocabulary.Contains));
            Assert.True(book.Duration(TimeSpan.FromSeconds(number)).All(durations.Contains));
        }
    }

    [Theory]
    [InlineData("en")]
    [InlineData("es")]
    [InlineData("fr")]
    public void Debian_has_every_word(string language) =>
        Assert.All(AllWords(language), word => Assert.True(File.Exists(Path.Combine(AsteriskSounds.Folder(language), $"{word}.wav")), word));

    [Fact]
    public void The_bundled_set_has_every_english_word() =>
        Assert.All(
            AllWords("en"), word => Assert.True(File.Exists(Path.Combine(AppContext.BaseDirectory, "media", "prompts", $"{word}.g722")), word));

    [Fact]
    public void The_first_caller_hears_no_number_and_what_cannot_be_said_is_left_out()
    {
        Assert.Equal(["queue-youarenext"], Book("en").Position(1));
        Assert.Equal(["queue-thereare", "digits/2"], Book("en").Position(2));
        Assert.Empty(Book("en").Position(0));
        Assert.Empty(Book("en").Position(int.MaxValue));
        Assert.Empty(Book("fr").Wait(TimeSpan.MaxValue));
        Assert.Empty(Book("fr").Duration(TimeSpan.MaxValue));
    }

    [Fact]
    public void Spelling_takes_letters_and_digits() => Assert.Equal(["letters/a", "digits/7", "letters/z"], Phrasebook.Spell("A7-é z"));

    [Theory]
    [InlineData("en_GB", "en", 0)]
    [InlineData("ES-mx", "es", 0)]
    [InlineData("es-419", "es", 0)]
    [InlineData("fr-CA", "fr", 0)]
    [InlineData("de", "en", 0)]
    [InlineData("french", "en", 1)]
    [InlineData("../fr", "en", 1)]
    public void The_setting_chooses_the_book(string language, string code, int problems)
    {
        var settings = new QueueSettings(("language", language));
        Assert.Equal((code, problems), (Phrasebook.For(settings).Code, settings.Problems.Count));
    }

    private static Phrasebook Book(string language) => Phrasebook.For(new Language(language));

    private static IEnumerable<string> AllWords(string language) =>
        Book(language).Vocabulary.Union(Book(language).DurationVocabulary).Union(Phrasebook.SpellingVocabulary);

    private static Func<IEnumerable<string>, string> Reader(string language)
    {
        var transcript = AsteriskSounds.Transcript(language);
        return words => string.Join(' ', words.Select(word => transcript[word]));
    }

    /// <summary>The number that a listener would understand.</summary>
    private static int ValueOf(IEnumerable<string> words) => words.Aggregate(0, (sum, word) => word["digits/".Length..] switch
    {
        "thousand" => Math.Max(sum, 1) * 1000,
        "hundred" => (sum / 1000 * 1000) + (Math.Max(sum % 1000, 1) * 100),
        var name => sum + string.Concat(name.TakeWhile(char.IsAsciiDigit)).Aggregate(0, (value, digit) => (value * 10) + digit - '0'),
    });
}
