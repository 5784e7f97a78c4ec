using Moh.Queues.Settings;
using Moh.Sip.Digest;

namespace Moh.Server.Settings;

internal sealed class PickupSettings
{
    public PickupSettings(SettingsReader read)
    {
        Users = read.List("Pickup:Users", [], ParseUser);
        Algorithms = [.. read.List("Pickup:Algorithms", ["MD5", "SHA-256"], ParseAlgorithm).Distinct()];

        foreach (var (name, _) in Users.CountBy(user => user.Name).Where(each => each.Value > 1))
            read.Report("Pickup:Users", $"Pickup:Users has {name} twice. Keep one.");
        if (Algorithms.Count == 0 && !read.HasProblem("Pickup:Algorithms"))
            read.Report("Pickup:Algorithms", "Pickup:Algorithms is empty, so no password could be checked. Give MD5, SHA-256 or both.");
    }

    public IReadOnlyList<DigestUser> Users { get; }

    public IReadOnlyList<DigestAlgorithm> Algorithms { get; }

    // The text is not repeated, because it may be a password.
    private static Parsed<DigestUser> ParseUser(string text) =>
        text.Split(':', 2) is [{ Length: > 0 } name, { Length: > 0 } password] && !text.Any(char.IsControl)
            ? new DigestUser(name, password)
            : new Rejected("an entry is not of the form name:password. A password with a comma needs a JSON list or numbered entries.");

    private static Parsed<DigestAlgorithm> ParseAlgorithm(string text) =>
        DigestAlgorithm.Named(text) is { } algorithm ? algorithm : new Rejected($"\"{text}\" is neither MD5 nor SHA-256.");
}
