using System.Globalization;
using Moh.Core;

namespace Moh.Queues.Settings;

/// <summary>A share of a queue's calls, from 0 to 100 percent.</summary>
public readonly record struct CallShare(int Percent)
{
    public const int All = 100;

    /// <summary>A switch, or a whole number with a percent sign. The sign is required, because a bare 1 means on.</summary>
    public static Result<CallShare> Parse(string text)
    {
        if (Scalars.Switch(text) is { Failure: null } isOn)
            return new CallShare(isOn.Value ? All : 0);
        var number = text.EndsWith('%') ? text[..^1].TrimEnd() : "";
        if (int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out var percent) && percent <= All)
            return new CallShare(percent);
        return new Failure($"\"{text}\" is not off, on, or a whole share from 0% to 100%, such as 25%.");
    }
}
