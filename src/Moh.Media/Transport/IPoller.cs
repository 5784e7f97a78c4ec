namespace Moh.Media.Transport;

/// <summary>One pacing thread's way in, and its way to sleep. Only <see cref="Wake"/> may be called from other threads.</summary>
internal interface IPoller : IDisposable
{
    void Add(UdpPort port);

    void Remove(UdpPort port);

    /// <summary>Says whether little comes to the port, and nothing that cannot wait 120 ms. A poller may then look at it less often.</summary>
    void SetQuiet(UdpPort port, bool quiet)
    {
    }

    /// <summary>
    /// Sleeps for <paramref name="timeout"/>, or without limit if null. It may return early, and soon does after <see cref="Wake"/>.
    /// </summary>
    void Wait(TimeSpan? timeout);

    void Wake();

    /// <summary>Gives a bounded number of waiting packets to their ports' handlers, and returns how many.</summary>
    int Receive(long now);
}
