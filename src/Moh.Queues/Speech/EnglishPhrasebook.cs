namespace Moh.Queues.Speech;

internal sealed class EnglishPhrasebook : Phrasebook
{
    public override string Code => "en";

    public override IEnumerable<string> Number(int number) => number switch
    {
        < 20 => [Digits(number)],
        < 100 => [Digits(number / 10 * 10), .. Rest(number % 10)],
        < 1000 => [Digits(number / 100), "digits/hundred", .. Rest(number % 100)],
        _ => [.. Number(number / 1000), "digits/thousand", .. Rest(number % 1000)],
    };

    private IEnumerable<string> Rest(int number) => number == 0 ? [] : Number(number);
}
