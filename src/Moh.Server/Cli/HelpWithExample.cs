using System.CommandLine;
using System.CommandLine.Invocation;

namespace Moh.Server.Cli;

/// <summary>The standard help, followed by the command's example.</summary>
internal sealed class HelpWithExample(SynchronousCommandLineAction standard, string rootExample) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var code = standard.Invoke(parseResult);
        var example = (parseResult.CommandResult.Command as MohCommand)?.Example ?? rootExample;
        parseResult.InvocationConfiguration.Output.WriteLine($"Example:\n  {example}".ReplaceLineEndings());
        return code;
    }
}
