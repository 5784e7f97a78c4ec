using System.Collections;
using Moh.Server.Settings;
using Moh.Testing;

namespace Moh.UnitTests.Settings;

/// <summary>A working folder in which settings are loaded, with an environment and flags that the test chooses.</summary>
internal sealed class SettingsFolder : IDisposable
{
    private readonly TempFolder folder = new();

    public string Path => folder.Path;

    public Hashtable Environment { get; } = [];

    public string this[string name] => folder[name];

    /// <summary>Writes appsettings.json with these members in its Moh section.</summary>
    public SettingsFolder With(string members)
    {
        File.WriteAllText(folder["appsettings.json"], $$"""{ "Moh": { {{members}} } }""");
        return this;
    }

    public LoadedSettings Load(string? config = null, params (string, string)[] flags) =>
        LoadedSettings.Load(config, Path, Environment, flags);

    public MohSettings Valid(string? config = null, params (string, string)[] flags)
    {
        var loaded = Load(config, flags);
        Assert.Empty(loaded.Problems);
        return loaded.Settings;
    }

    public void Dispose() => folder.Dispose();
}
