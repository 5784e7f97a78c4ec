using System.Xml.Linq;
using Moh.Benchmarks.Measuring;

namespace Moh.Benchmarks.Targets;

/// <summary>Draws each sender's CPU against its callers, as SVG.</summary>
internal static class Chart
{
    private const int Width = 760, Height = 420, Left = 60, Right = 600, Top = 50, Bottom = 360, Steps = 5;

    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    // Colours that stay apart for the colour-blind. The bare loops' marks are hollow.
    private static readonly (string Name, string Colour, bool Bare)[] Series =
    [
        (Costs.Engine, "#d55e00", false), (Costs.Srtp, "#cc79a7", false), (Costs.Sockets, "#009e73", false), (Costs.SendTo, "#009e73", true),
        (Session.Plain, "#0072b2", false), (Session.FloorName, "#0072b2", true),
    ];

    public static void Write(string path, IReadOnlyList<(string Series, Measurement Run)> runs)
    {
        const string Title = "CPU of one core, by waiting callers";
        var most = runs.Select(run => run.Run.Callers).Append(Steps).Max();
        double X(double callers) => Math.Round(Left + ((Right - Left) * callers / most), 1);
        static double Y(double cpu) => Math.Round(Bottom - ((Bottom - Top) * cpu), 1);

        var chart = Element("svg", ("viewBox", $"0 0 {Width} {Height}"), ("width", Width), ("font-family", "sans-serif"), ("font-size", 13));
        chart.Add(new XElement(Svg + "title", Title), Element("rect", ("width", Width), ("height", Height), ("fill", "white")));
        chart.Add(Text(Left, 28, Title), Text(Left, Height - 14, Cores.Machine));
        for (var step = 0; step <= Steps; step++)
        {
            var share = (double)step / Steps;
            chart.Add(Element("path", ("d", $"M{Left} {Y(share)}H{Right}"), ("stroke", "#ddd")));
            chart.Add(Text(Left - 8, Y(share) + 4, $"{share * 100:F0}%", "end"), Text(X(share * most), Bottom + 20, $"{share * most:N0}", "middle"));
        }

        foreach (var (index, (name, colour, bare)) in Series.Where(series => runs.Any(run => run.Series == series.Name)).Index())
        {
            XElement Mark((double X, double Y) at) =>
                Element("circle", ("cx", at.X), ("cy", at.Y), ("r", 4.5), ("stroke", colour), ("stroke-width", 2), ("fill", bare ? "white" : colour));

            var points = runs.Where(run => run.Series == name).Select(run => (X: X(run.Run.Callers), Y: Y(run.Run.Sender.Cpu))).Order().ToList();
            var line = $"M{string.Join('L', points.Select(point => $"{point.X} {point.Y}"))}";
            chart.Add(Element("path", ("d", line), ("fill", "none"), ("stroke", colour), ("stroke-dasharray", bare ? "5 4" : "none")));
            chart.Add(points.Select(Mark), Mark((Right + 30, Top + (index * 22))), Text(Right + 42, Top + (index * 22) + 4, name));
        }

        File.WriteAllText(path, $"{chart}\n");
    }

    private static XElement Element(string name, params (string Name, object Value)[] attributes) =>
        new(Svg + name, attributes.Select(attribute => new XAttribute(attribute.Name, attribute.Value)));

    private static XElement Text(double x, double y, string text, string anchor = "start") =>
        new(Element("text", ("x", x), ("y", y), ("text-anchor", anchor))) { Value = text };
}
