using Moh.Testing.Peers;

namespace Moh.EndToEndTests.Wallboard;

/// <summary>One server and one browser. The server has no token until <see cref="StartWithTokens"/>.</summary>
public sealed class WallboardServer : IDisposable
{
    public const string Token = "full-token-0123456789";
    public const string ReadToken = "read-token-0123456789";

    // A fixture cannot skip, so the browser starts inside the first test.
    private readonly Lazy<Chromium> browser = new(() => new());
    private bool hasTokens;

    internal SharedServer Server { get; } = new();

    internal Chromium Browser => browser.Value;

    /// <summary>Opens the wallboard with full access, on the card and the callers of a new queue.</summary>
    internal string OpenNewQueue()
    {
        var queue = Server.NewQueue();

        // Loading the page is costly, so a test takes over the last one's if that was left in order.
        if (Browser.Text("#add-queue") is null || Browser.Text("dialog[open]") is not null)
            Load();
        Browser.Run("document.querySelector('#notice').textContent = ''");
        Browser.Fill("#find", queue);
        Browser.WaitFor(".card:only-child .name", queue);
        Browser.Click(".card .name");
        Browser.WaitFor("#callers-title", queue);
        return queue;
    }

    internal void StartWithTokens()
    {
        Server.Moh.Configure("Control:Token", Token);
        Server.Moh.Configure("Control:ReadToken", ReadToken);
        Server.Moh.Start();
        hasTokens = true;
    }

    public void Dispose()
    {
        Server.Dispose();
        if (browser.IsValueCreated)
            Browser.Dispose();
    }

    private void Load()
    {
        Browser.Open(Server.Moh.HttpUrl);
        if (!hasTokens)
            return;
        Browser.Run("sessionStorage.setItem('moh.token', arguments[0])", Token);
        Browser.Open(Server.Moh.HttpUrl);
    }
}
