using System.CommandLine;
using System.CommandLine.Invocation;

namespace Moh.Server.Cli;

/// <summary>A command whose help ends with an example.</summary>
internal class MohCommand(string name, string description, string example) : Command(name, description)
{
    public string Example { get; } = example;
}

/// <summary>The standard help, followed by the command's example.</summary>
internal sealed class HelpWithExample(SynchronousCommandLineAction standard, string rootExample) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var code = standard.Invoke(parseResult);
        var command = parseResult.CommandResult.Command;
        if ((command is RootCommand ? rootExample : (command as MohCommand)?.Example) is { } example)
            parseResult.InvocationConfiguration.Output.WriteLine($"Example:\n  {example}".ReplaceLineEndings());
        return code;
    }
}
