using Microsoft.Extensions.Logging;

namespace Moh.UnitTests.Calls.Rig;

internal sealed class MemoryLog : ILoggerFactory
{
    public List<(string Category, LogLevel Level, string Text)> Entries { get; } = [];

    /// <summary>Safe to read while other threads log.</summary>
    public IEnumerable<string> Lines
    {
        get
        {
            lock (Entries)
                return [.. Entries.Select(entry => entry.Text)];
        }
    }

    public ILogger CreateLogger(string categoryName) => new Logger(this, categoryName);

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose()
    {
    }

    private sealed class Logger(MemoryLog log, string category) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            lock (log.Entries)
                log.Entries.Add((category, logLevel, $"{formatter(state, exception)}{exception}"));
        }
    }
}
