using System.Data.Common;
using System.Diagnostics;
using Moh.Storage.Model;
using Moh.Storage.Tenancy;

namespace Moh.Storage.Engines;

/// <summary>One thread's connection, made when it is needed and again after it has failed.</summary>
internal sealed class Session(Engine engine, Tenant? tenant = null) : IDisposable
{
    private MohContext? _context;
    private (long At, StorageException Error)? _unreachable;
    private bool _isFirst = true;
    private volatile string? _outage;

    /// <summary>Why the last try to connect failed, or null if it did not. Any thread may ask.</summary>
    public string? Outage => _outage;

    /// <param name="work">What to run. It is never run twice: a commit that got no answer may have happened.</param>
    /// <param name="asked">When the work was asked for. If a try to connect has failed since then, it fails at once.</param>
    /// <exception cref="StorageException">For every failure.</exception>
    public T Run<T>(Func<MohContext, T> work, long asked)
    {
        if (_context is null && _unreachable is var (at, reason) && at > asked)
            throw new StorageException(reason.Message, cause: reason);
        try
        {
            return work(_context ??= Connect());
        }
        catch (Exception error)
        {
            var explained = engine.Explain(error);
            if (_context is null)
                (_unreachable, _outage) = ((Stopwatch.GetTimestamp(), explained), explained.Message);

            // Even a connection that lives may lead to a server that has become a standby.
            if (engine.IsRemote && !explained.IsRefusal)
                Dispose();
            throw explained;
        }
    }

    public void Dispose()
    {
        using var context = _context;
        _context = null;
        try
        {
            context?.Connection.Dispose();
        }
        catch (DbException)
        {
            // A broken connection cannot say goodbye.
        }
    }

    private MohContext Connect()
    {
        var connection = engine.Connect();
        try
        {
            // A migration needs the model. Building that can take seconds, and a server takes its lock back from a silent connection.
            var context = engine.ContextOn(connection);
            if (engine.IsRemote && _isFirst && new Schema(engine, context).IsBehind())
                _ = context.Model;
            tenant?.Take(connection);
            (_isFirst, _outage) = (false, null);
            return context;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }
}
