using Moh.Server.Hosting;

namespace Moh.UnitTests.Settings;

public sealed class CapacityTests : IDisposable
{
    private readonly SettingsFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_defaults_fit_without_a_warning_where_files_are_plenty()
    {
        var capacity = Capacity.Of(folder.Valid(), fileLimit: 65536);

        Assert.Equal(5000, capacity.Calls);
        Assert.Empty(capacity.Warnings);
    }

    [Theory]
    [InlineData(40000, 40009, 5)]
    [InlineData(40000, 40010, 5)]
    [InlineData(40001, 40009, 4)]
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

        Assert.InRange(Capacity.Reserved + (2 * capacity.Calls) + capacity.Connections, limit - 1, limit);
        Assert.InRange(capacity.Connections, 1, capacity.Calls);
        Assert.Contains("ulimit -n", Assert.Single(capacity.Warnings));
    }
}
