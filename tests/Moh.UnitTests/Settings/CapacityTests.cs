using Moh.Server.Hosting;

namespace Moh.UnitTests.Settings;

public sealed class CapacityTests : IDisposable
{
    private readonly SettingsFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(65536, 10000)]
    [InlineData(16384, 5000)]
    public void There_is_no_warning_while_every_call_fits_with_a_connection_of_its_own(int limit, int connections)
    {
        var capacity = Capacity.Of(folder.Valid(), limit);

        Assert.Equal((5000, connections), (capacity.Calls, capacity.Connections));
        Assert.Empty(capacity.Warnings);
    }

    [Theory]
    [InlineData(40000, 40009, 4)]
    [InlineData(40000, 40010, 4)]
    [InlineData(40001, 40009, 3)]
    [InlineData(40000, 40001, 1)]
    [InlineData(40000, 40219, 100)]
    public void Too_few_ports_hold_fewer_calls(int first, int last, int calls)
    {
        var capacity = Capacity.Of(folder.Valid(null, ("Rtp:PortMin", $"{first}"), ("Rtp:PortMax", $"{last}")), long.MaxValue);

        Assert.Equal(calls, capacity.Calls);
        Assert.Contains($"hold only {calls} calls", Assert.Single(capacity.Warnings));
    }

    [Theory]
    [InlineData(512)]
    [InlineData(1024)]
    [InlineData(4096)]
    [InlineData(10240)]
    public void Too_few_descriptors_are_shared_between_calls_and_connections(int limit)
    {
        var capacity = Capacity.Of(folder.Valid(), limit);

        Assert.InRange(Capacity.Reserved + (2 * capacity.Streams) + capacity.Connections, limit - 1, limit);
        Assert.InRange(capacity.Streams - capacity.Calls, capacity.Calls / 10.0, (capacity.Calls / 10.0) + 2);
        Assert.Equal((10, 0), (capacity.RecordingsBeside(capacity.Streams - 10), capacity.RecordingsBeside(capacity.Streams)));
        Assert.InRange(capacity.Connections, 1, capacity.Calls);
        Assert.Contains("ulimit -n", Assert.Single(capacity.Warnings));
    }
}
