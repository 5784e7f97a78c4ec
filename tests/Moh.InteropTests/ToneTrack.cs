using System.Diagnostics;
using Moh.Testing;
using Moh.Testing.Audio;

namespace Moh.InteropTests;

/// <summary>
/// A recording that grows while a test runs, such as a phone's or one channel of Moh's, and the tones that it should hold at each time.
/// Every window of 100 ms is judged, so a tone that leaks only for a moment is found too.
/// </summary>
/// <param name="name">For a failure's message.</param>
/// <param name="tones">Each tone that is played anywhere in the test, in hertz.</param>
/// <param name="read">Gives the recording so far, or null before it exists.</param>
internal sealed class ToneTrack(string name, IReadOnlyList<int> tones, Func<Recording?> read)
{
    /// <summary>Each tone is played at 0.3 of full scale.</summary>
    private const double PresentLevel = 0.15;

    /// <summary>26 dB down. A lost packet or a codec's distortion puts less than this on another tone's frequency.</summary>
    private const double AbsentLevel = 0.015;

    private const int WindowsInARow = 4;

    /// <summary>G.722 clicks where its source changes, and a click has every frequency. So a faint tone counts only if it lasts this long.</summary>
    private const int WindowsOfFaintTone = 3;

    private readonly List<double[]> levels = [];

    /// <summary>The tones that may be heard from each window on, until the next entry.</summary>
    private readonly List<(int From, int[] Allowed, string Mode)> spans = [(0, [], "the start")];

    /// <summary>Null while the recording does not grow.</summary>
    private int[]? expected;
    private long earliest;

    /// <summary>For a recording that is written with a delay: a clock that was started before its first sample.</summary>
    public Stopwatch? Clock { get; init; }

    /// <summary>Call it before a change. Until its end, the old tones and those <paramref name="between"/> may be heard too.</summary>
    public void Expect(string mode, int[]? next, int[] between)
    {
        Update();
        spans.Add((levels.Count, [.. expected ?? [], .. next ?? [], .. between], $"the change to {mode}"));
        expected = next;
    }

    /// <summary>Call it after a change, so that no window from before is taken for its result.</summary>
    public void Mark()
    {
        Update();
        earliest = Math.Max(levels.Count, (Clock?.ElapsedMilliseconds ?? 0) / 100);
    }

    /// <summary>Waits until the newest windows hold exactly the expected tones. From those on, no other tone may be heard.</summary>
    public void WaitForExpected(string mode, Func<string> log)
    {
        if (expected is null)
            return;

        Wait.Until(
            () =>
            {
                Update();
                return levels.Count - WindowsInARow >= earliest && levels[^WindowsInARow..].TrueForAll(IsExact);
            },
            () => $"{name} to hold exactly [{string.Join(' ', expected)}] in {mode}. It has {this}\n{log()}");
        spans.Add((levels.Count - WindowsInARow, expected, mode));
    }

    /// <summary>Reads the whole recording again, and fails if any window holds a tone that it should not.</summary>
    public void AssertNoOtherTones()
    {
        levels.Clear();
        Update();
        Assert.InRange(spans[^1].From, 1, levels.Count);
        foreach (var (tone, hertz) in tones.Index())
        {
            var run = 0;
            foreach (var (index, window) in levels.Index())
            {
                var (_, allowed, mode) = spans.FindLast(span => span.From <= index);
                var level = allowed.Contains(hertz) ? 0 : window[tone];
                run = level > AbsentLevel ? run + 1 : 0;
                if (level > PresentLevel || run == WindowsOfFaintTone)
                    Assert.Fail($"{name} holds {hertz} Hz at {index / 10.0} s, in {mode}. It has {this}");
            }
        }
    }

    /// <summary>The time of each change, and the tones from then on.</summary>
    public override string ToString()
    {
        var heard = levels.ConvertAll(window => string.Join(' ', Heard(window)));
        var changes = heard.Index().Where(one => one.Index == 0 || one.Item != heard[one.Index - 1]);
        return $"{string.Join(", ", changes.Select(one => $"{one.Index / 10.0} s [{one.Item}]"))}, to {levels.Count / 10.0} s";
    }

    /// <summary>The amplitude at one frequency, where full scale is 1. A Hann window keeps the other tones out of it.</summary>
    private static double Level(ReadOnlySpan<short> window, int hertz, int rate)
    {
        var coefficient = 2 * Math.Cos(2 * Math.PI * hertz / rate);
        double last = 0, before = 0;
        for (var i = 0; i < window.Length; i++)
            (last, before) = ((window[i] * (1 - Math.Cos(2 * Math.PI * i / window.Length))) + (coefficient * last) - before, last);
        return 2 * Math.Sqrt(Math.Max(0, (last * last) + (before * before) - (coefficient * last * before))) / window.Length / 32768;
    }

    private IEnumerable<int> Heard(double[] window) => tones.Where((_, index) => window[index] > AbsentLevel);

    private bool IsExact(double[] window) =>
        tones.Index().All(tone => expected!.Contains(tone.Item) ? window[tone.Index] > PresentLevel : window[tone.Index] <= AbsentLevel);

    private void Update()
    {
        if (read() is not { } recording)
            return;
        var length = recording.Rate / 10;
        for (var start = levels.Count * length; start + length <= recording.Samples.Length; start += length)
            levels.Add([.. tones.Select(hertz => Level(recording.Samples.AsSpan(start, length), hertz, recording.Rate))]);
    }
}
