using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Protocol;

/// <summary>Gives each test an office, which fails the test if a bug was logged.</summary>
public abstract class ProtocolTests : IDisposable
{
    private protected Office Office { get; } = new();

    public void Dispose()
    {
        Office.Dispose();
        GC.SuppressFinalize(this);
    }
}
