using Moh.Queues.Operators;

namespace Moh.Queues.Records;

/// <summary>Takes changes for storing later. No member blocks or throws.</summary>
internal interface ICallJournal
{
    void Save(CallRecord call);

    void Remove(Guid id);

    /// <summary>Adds a call to the history.</summary>
    void Ended(EndedCall call);

    void SavePresence(string name, Presence presence);
}
