using System.Net.Sockets;
using Moh.Server.Operations;
using Moh.Server.Settings;

namespace Moh.Server.BinRpc;

/// <summary>What Kamailio's ctl module offers: the binrpc listeners and the FIFO. They are claimed first and served later.</summary>
internal sealed partial class CtlFront : IAsyncDisposable
{
    private readonly CtlSettings _settings;
    private readonly ILogger _log;
    private readonly List<Socket> _sockets = [];
    private readonly List<Task> _serving = [];
    private readonly CancellationTokenSource _stop = new();
    private readonly CtlFifo? _fifo;

    public CtlFront(CtlSettings settings, string folder, ILogger log)
    {
        (_settings, _log) = (settings, log);
        foreach (var listener in settings.Listeners)
        {
            var address = listener with { Path = listener.Path is null ? null : Path.GetFullPath(listener.Path, folder) };
            var socket = Claim(
                $"Control:BinRpc: Moh cannot listen on {address.Path ?? $"{address.Address}"}",
                settings.IsDefault,
                () => OperatingSystem.IsLinux() ? CtlSocket.Bind(address, settings) : throw new IOException("it needs Linux"));
            if (socket is not null)
                _sockets.Add(socket);
        }

        if (settings.Fifo is not null && !OperatingSystem.IsLinux())
            Problems.Add("Control:Fifo needs Linux.");
        if (OperatingSystem.IsLinux() && settings.Fifo is not null && Path.GetFullPath(settings.Fifo, folder) is var path)
        {
            _fifo = Claim(
                $"Control:Fifo: Moh cannot listen on {path}",
                isOptional: false,
                () => OperatingSystem.IsLinux() ? CtlFifo.Open(path, settings, log) : throw new IOException("it needs Linux"));
        }
    }

    /// <summary>Why the server must not start.</summary>
    public List<string> Problems { get; } = [];

    public void Start(OperationTable operations, CancellationToken stop)
    {
        if (!OperatingSystem.IsLinux())
            return;
        stop.Register(_stop.Cancel);
        List<CtlEnd> ends = [];
        foreach (var socket in _sockets)
            ends.Add(CtlSocket.Describe(socket.LocalEndPoint, socket.SocketType));
        if (_fifo is not null)
            ends.Add(_fifo.End);

        var server = new BinRpcServer(_settings, _log);
        var methods = new CtlMethods(operations, ends, () => OperatingSystem.IsLinux() ? server.Connections : 0, _log);
        foreach (var socket in _sockets)
            _serving.Add(server.ServeAsync(socket, methods, _stop.Token));
        if (_fifo is not null)
            _serving.Add(_fifo.ServeAsync(methods, _stop.Token));
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await Task.WhenAll(_serving).WaitAsync(TimeSpan.FromSeconds(1)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _sockets.ForEach(socket => socket.Dispose());
        if (OperatingSystem.IsLinux())
            _fifo?.Dispose();
    }

    private T? Claim<T>(string failure, bool isOptional, Func<T> open)
        where T : class
    {
        try
        {
            return open();
        }
        catch (Exception error) when (error is IOException or SocketException or UnauthorizedAccessException)
        {
            var problem = $"{failure}: {error.Message.TrimEnd('.')}.";
            if (isOptional)
                LogWithout(problem);
            else
                Problems.Add(problem);
            return null;
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Problem} It runs without binrpc.")]
    private partial void LogWithout(string problem);
}
