using System.Net;

namespace Moh.Accounts.Audit;

/// <summary>Tells the start of a listening from the further requests of the same player, so that the audit log gets one entry for it.</summary>
public sealed class ListeningLog(TimeProvider time)
{
    /// <summary>Beyond this many, the oldest listening is forgotten, and its next request gets an entry again.</summary>
    public const int MostRemembered = 10_000;

    /// <summary>One client's requests for one recording share an entry for this long.</summary>
    public static readonly TimeSpan Window = TimeSpan.FromMinutes(10);

    private readonly Lock _gate = new();
    private readonly HashSet<Listening> _known = [];
    private readonly Queue<(Listening Listening, long Began)> _byAge = new();

    public bool IsNew(Principal who, Guid recording)
    {
        var listening = new Listening(who.Kind, who.Name, who.RemoteAddress, recording);
        lock (_gate)
        {
            while (_byAge.TryPeek(out var oldest) && (_byAge.Count >= MostRemembered || time.GetElapsedTime(oldest.Began) >= Window))
                _known.Remove(_byAge.Dequeue().Listening);
            if (!_known.Add(listening))
                return false;
            _byAge.Enqueue((listening, time.GetTimestamp()));
            return true;
        }
    }

    private sealed record Listening(PrincipalKind Kind, string Name, IPAddress? Address, Guid Recording);
}
