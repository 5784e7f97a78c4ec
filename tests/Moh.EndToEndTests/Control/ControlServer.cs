using Moh.Testing;

namespace Moh.EndToEndTests.Control;

/// <summary>One server for the tests of a class, each of which makes a queue of its own.</summary>
public sealed class ControlServer : IDisposable
{
    internal MohProcess Moh { get; } = MohProcess.Started();

    public void Dispose() => Moh.Dispose();
}
