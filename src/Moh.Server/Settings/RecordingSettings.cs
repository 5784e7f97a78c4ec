using Moh.Audio.Recording;
using Moh.Core;
using Moh.Media.Recording;

namespace Moh.Server.Settings;

internal sealed class RecordingSettings(SettingsReader read, string folder)
{
    private readonly string? _folder = read.Optional("Recording:Folder", Scalars.Text);

    private readonly RecordingOptions _options = new("")
    {
        Format = read.One("Recording:Format", RecordingFormat.Wav, Scalars.Choice(("wav", RecordingFormat.Wav), ("opus", RecordingFormat.Opus))),
        MaxMinutes = read.One("Recording:MaxMinutes", 480, Scalars.Integer(1, RecordingOptions.MostMinutes)),
        MaxCalls = read.One("Recording:MaxCalls", 1000, Scalars.Integer(1, 100_000)),
        MaxOpusCalls = read.One("Recording:MaxOpusCalls", 100, Scalars.Integer(1, 100_000)),
        MinFreeMegabytes = read.One("Recording:MinFreeMegabytes", 256, Scalars.Integer(0, 100_000_000)),
    };

    /// <param name="dataFolder">Where the default folder lies.</param>
    /// <param name="mohDir">A caller can have any file in it played. That stops recording and not the server, which may never record.</param>
    /// <param name="node">This node's name, or null outside a cluster.</param>
    public RecordingOptions For(string dataFolder, string mohDir, string? node)
    {
        var path = Path.TrimEndingDirectorySeparator(_folder is null ? Path.Combine(dataFolder, "recordings") : Path.GetFullPath(_folder, folder));
        var isOutside = Path.GetRelativePath(mohDir, path).Split(Path.DirectorySeparatorChar)[0] == "..";
        var error = isOutside ? null : $"Recording:Folder {path} is inside MohDir, whose files callers can ask to hear";
        return _options with { Folder = path, Node = node, Error = error };
    }
}
