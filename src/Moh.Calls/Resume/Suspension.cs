namespace Moh.Calls.Resume;

/// <summary>Stops a server so that its calls go on in the next process. The calls stay live, and saved, for as long as the loop runs.</summary>
internal sealed class Suspension(Exchange exchange)
{
    private List<Keeping> All => [.. exchange.Kept.Values];

    /// <summary>Ends what cannot be resumed, and saves the rest. Completes when the phones have answered what that sent them.</summary>
    public Task Begin()
    {
        var legs = exchange.Legs.ToList();
        All.ForEach(kept => kept.Call.Suspend());
        All.ForEach(kept => kept.SaveNow());
        exchange.Notes.SaveNow();
        return Task.WhenAll(legs.Where(leg => leg.Session.IsEnded).Select(leg => leg.Session.Closed).Append(exchange.Cancelled));
    }

    /// <summary>
    /// The database lacks the changes since its lag began. A call with an older row can still be resumed from that. The
    /// others would be left in silence, and are hung up on.
    /// </summary>
    public (int Count, Task Closed) DropUnsaved(Func<TimeSpan> readLag)
    {
        // In this order a pause between the two cannot make the first unwritten save look older than the outage.
        var (now, lag) = (exchange.Elapsed, readLag());
        var legs = exchange.Legs.ToList();
        var unsaved = All.FindAll(kept => lag >= exchange.Options.ResumeWithin || !(kept.SafeSince < now - lag));
        unsaved.ForEach(kept => kept.Call.Drop());
        return (unsaved.Count, Task.WhenAll(legs.Where(leg => leg.Session.IsEnded).Select(leg => leg.Session.Closed)));
    }
}
