using Moh.Benchmarks.Callers;

namespace Moh.Benchmarks.Measuring;

/// <summary>One sender's figures over one window, and the callers' account of themselves.</summary>
internal sealed record Measurement(Window Window, int Callers, Usage Sender, Usage Rig, Reception Heard, RigAccount Account)
{
    /// <summary>Callers whose sample packet was not the audio that was sent.</summary>
    public int Garbled { get; init; }

    public long Due => (long)Callers * Window.PacketsPerCaller;

    public long Delivered => Heard.Delivered(Window);

    public double DeliveredShare => (double)Delivered / Due;

    public double TalkedShare => (double)Account.Sent / Due;

    /// <summary>Callers that drop packets would blame the sender, and callers that talk too little would flatter it.</summary>
    public bool RigKeptUp => Account.Drops == 0 && TalkedShare >= 0.99;

    /// <summary>Measures a sender that is already playing to the phones. The caller says how to pass the time.</summary>
    public static Measurement Take(int sender, Phones phones, Cores cores, Load load, Action<TimeSpan> wait)
    {
        // What the calls' set-up left behind must not be collected inside the window.
        GC.Collect();
        var window = new Window(DateTime.UtcNow.AddSeconds(load.WarmUpSeconds), load.Seconds);
        void WaitUntil(DateTime time) => wait(TimeSpan.FromTicks(Math.Max(0, (time - DateTime.UtcNow).Ticks)));

        phones.Measure(window, load.Callers);
        WaitUntil(window.Start);
        var senderMeter = Usage.Start(sender, load.BothCores ? null : cores.Sender);
        var rigMeter = Usage.Start(Environment.ProcessId, cores.Callers);
        WaitUntil(window.End);
        var (senderUsage, rigUsage) = (senderMeter(), rigMeter());
        WaitUntil(window.End + Reception.Tolerance);
        var account = phones.Finish();
        return new(window, load.Callers, senderUsage, rigUsage, phones.Heard, account) { Garbled = phones.CountGarbled() };
    }
}

internal sealed record Load(int Callers, int Seconds, int WarmUpSeconds, bool BothCores = false);
