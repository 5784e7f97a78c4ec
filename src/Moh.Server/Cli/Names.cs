using System.CommandLine;

namespace Moh.Server.Cli;

/// <summary>Arguments that name a queue or an operator.</summary>
internal static class Names
{
    public static readonly Argument<string> Queue = Of("QUEUE", "The queue's name.", ArgumentArity.ExactlyOne);

    /// <summary>The parser takes any word that it does not know for an argument, so a mistyped option would become a name.</summary>
    public static Argument<string> Of(string placeholder, string description, ArgumentArity arity) => new(placeholder)
    {
        Description = description,
        Arity = arity,
        Validators =
        {
            result =>
            {
                if (result.Tokens is [{ Value: ['-', '-', ..] word }])
                    result.AddError(NotAnOption(word));
            },
        },
    };

    public static string NotAnOption(string word) => $"{word} is not an option of this command.";
}
