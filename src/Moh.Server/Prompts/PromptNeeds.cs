using Moh.Queues.Settings;
using Moh.Queues.Speech;

namespace Moh.Server.Prompts;

/// <summary>The phrasebook's vocabularies.</summary>
[Flags]
internal enum Words
{
    None = 0,
    PositionAndWait = 1,
    Duration = 2,
    Spelling = 4,
}

/// <summary>What a queue's settings call for. Nothing else is loaded, so a feature that speaks adds a line here.</summary>
internal static class PromptNeeds
{
    public static IEnumerable<string> Names(QueueSettings settings) => settings.Prompts;

    public static Words WordsOf(QueueSettings settings) =>
        When(settings.Get(Setting.SayPosition), Words.PositionAndWait)
        | When(settings.Get(Setting.SayWait), Words.PositionAndWait)
        | When(settings.Get(Setting.Whisper), Words.Duration)
        | When(settings.Get(Setting.Whisper) && settings.Get(Setting.WhisperPrompt) is null, Words.Spelling)
        | When(settings.Get(Setting.SaySas), Words.Spelling);

    public static string[] Vocabulary(Words words, Phrasebook book) =>
    [
        .. Enumerable.Empty<string>()
            .Union(words.HasFlag(Words.PositionAndWait) ? book.Vocabulary : [])
            .Union(words.HasFlag(Words.Duration) ? book.DurationVocabulary : [])
            .Union(words.HasFlag(Words.Spelling) ? Phrasebook.SpellingVocabulary : []),
    ];

    private static Words When(bool isNeeded, Words words) => isNeeded ? words : Words.None;
}
