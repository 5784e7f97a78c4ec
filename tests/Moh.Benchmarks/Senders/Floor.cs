using System.Globalization;
using System.Net;
using Moh.Benchmarks.Callers;
using Moh.Benchmarks.Measuring;
using Moh.Testing;

namespace Moh.Benchmarks.Senders;

/// <summary>Measures <see cref="FloorLoop"/> in a process of its own, on the server's core and with the same callers.</summary>
internal static class Floor
{
    public static Measurement Measure(Cores cores, Load load, bool plainSockets = false)
    {
        using var phones = new Phones(load.Callers);
        var program = Path.Combine(AppContext.BaseDirectory, typeof(Floor).Assembly.GetName().Name!);
        string[] arguments = [FloorLoop.Name, $"{load.Callers}", $"{phones.FirstPort}", $"{plainSockets}"];
        using var loop = cores.StartSender(() => new ChildProcess(program, arguments, AppContext.BaseDirectory));
        foreach (var (caller, port) in loop.WaitForLog(FloorLoop.Ready).Split(' ').Skip(1).Index())
            phones.Talk(caller, new IPEndPoint(IPAddress.Loopback, int.Parse(port, CultureInfo.InvariantCulture)));
        return Measurement.Take(loop.Id, phones, cores, load, Thread.Sleep);
    }
}
