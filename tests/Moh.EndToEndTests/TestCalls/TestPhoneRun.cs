using System.Text.Json.Nodes;
using Moh.Testing;

namespace Moh.EndToEndTests.TestCalls;

internal static class TestPhoneRun
{
    public static ChildProcess Start(params string[] arguments) => new(MohProcess.Binary, [.. arguments, "--json"], Path.GetTempPath());

    /// <summary>The URI that <c>moh answer</c> prints.</summary>
    public static string WaitForUri(this ChildProcess answer) => answer.WaitForLog("Waiting for a call at").Trim().Split(' ')[^1];

    public static JsonNode Report(this Finished run) => JsonNode.Parse(run.Succeeded())!;
}
