namespace Moh.Sip;

internal static class SipLimits
{
    /// <summary>A larger request is answered with 513.</summary>
    public const int MaxMessageBytes = 32 * 1024;

    /// <summary>With this many messages waiting for the loop, further ones are dropped unread.</summary>
    public const int MaxBacklog = 10_000;

    /// <summary>With this many transactions, requests outside a dialog get 503.</summary>
    public const int MaxTransactions = 250_000;

    /// <summary>After this many requests of one dialog in 32 s, further ones get 503, except BYE and NOTIFY.</summary>
    public const int MaxDialogRequests = 200;

    /// <summary>The Retry-After of a 503, in seconds.</summary>
    public const string RetryAfter = "5";
}
