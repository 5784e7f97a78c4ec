using System.Text;
using Microsoft.Extensions.Logging;
using Moh.Server.Logging;
using Moh.Testing;

namespace Moh.UnitTests.Monitoring;

public sealed class LogWriterTests
{
    [Fact]
    public void A_stalled_output_holds_up_nobody_and_later_gets_the_entries_in_order_and_the_number_lost()
    {
        using var output = new StalledOutput();
        using var writer = new LogWriter(new LineFormatter(), output);
        var log = writer.CreateLogger("Moh.Calls");
        void Log(int number) => log.Log(LogLevel.Information, default, number, null, (state, _) => $"{state}");

        Log(0);
        Wait.Until(() => output.IsStalled, "the first write");
        for (var number = 1; number <= LogWriter.MaxWaiting + 7; number++)
            Log(number);
        output.Flow.SetResult();
        Wait.Until(() => output.Text.Contains(" 7 log entries were lost", StringComparison.Ordinal), "the count of lost entries");

        Assert.Equal(
            Enumerable.Range(0, LogWriter.MaxWaiting + 1).Select(number => $"{number}"),
            output.Text.TrimEnd().Split(Environment.NewLine)[..^1].Select(line => line.Split(' ')[^1]));
    }

    private sealed class StalledOutput : MemoryStream
    {
        private volatile bool isStalled;
        private volatile string text = "";

        public TaskCompletionSource Flow { get; } = new();

        public bool IsStalled => isStalled;

        public string Text => text;

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            isStalled = true;
            Flow.Task.Wait();
            text += Encoding.UTF8.GetString(buffer);
        }
    }
}
