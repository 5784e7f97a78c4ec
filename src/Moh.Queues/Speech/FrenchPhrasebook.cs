namespace Moh.Queues.Speech;

internal sealed class FrenchPhrasebook : Phrasebook
{
    public override string Code => "fr";

    public override IEnumerable<string> Number(int number) => number switch
    {
        < 20 => [Digits(number)],
        < 100 when number % 10 == 0 => [Digits(number)],
        21 or 31 or 41 or 51 or 61 => [Digits(number - 1), "digits/et", Digits(1)],
        71 => [Digits(60), "digits/et", Digits(11)],
        < 60 => [Digits(number / 10 * 10), Digits(number % 10)],
        < 100 => [Digits(number / 20 * 20), Digits(number % 20)],
        < 1000 => Times(number, 100, "digits/hundred"),
        _ => Times(number, 1000, "digits/thousand"),
    };

    // Minutes and seconds are feminine, and Asterisk's French set has no "une": 22 minutes is better than "vingt et un minutes".
    protected override int Countable(int number) => Number(number).Last() == Digits(1) ? number + 1 : number;

    private IEnumerable<string> Times(int number, int unit, string word) =>
        [.. number / unit == 1 ? [] : Number(number / unit), word, .. number % unit == 0 ? [] : Number(number % unit)];
}
