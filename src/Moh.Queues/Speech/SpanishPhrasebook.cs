namespace Moh.Queues.Speech;

internal sealed class SpanishPhrasebook : Phrasebook
{
    public override string Code => "es";

    public override IEnumerable<string> Number(int number) => Words(number, beforeNoun: false);

    protected override IEnumerable<string> Count(int number) => Words(number, beforeNoun: true);

    // "Uno" shortens to "un" before a masculine noun and before "mil": veintiún minutos, treinta y un mil.
    private static IEnumerable<string> Words(int number, bool beforeNoun) => number switch
    {
        1 when beforeNoun => ["digits/1M"],
        21 when beforeNoun => ["digits/20-and", "digits/1M"],
        < 30 => [Digits(number)],
        < 100 when number % 10 == 0 => [Digits(number)],
        < 100 => [Digits(number / 10 * 10), "digits/and", .. Words(number % 10, beforeNoun)],
        100 => ["digits/hundred"],
        < 200 => ["digits/100-and", .. Words(number % 100, beforeNoun)],
        < 1000 => [Digits(number / 100 * 100), .. Rest(number % 100, beforeNoun)],
        < 2000 => ["digits/thousand", .. Rest(number % 1000, beforeNoun)],
        _ => [.. Words(number / 1000, beforeNoun: true), "digits/thousand", .. Rest(number % 1000, beforeNoun)],
    };

    private static IEnumerable<string> Rest(int number, bool beforeNoun) => number == 0 ? [] : Words(number, beforeNoun);
}
