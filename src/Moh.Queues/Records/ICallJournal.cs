namespace Moh.Queues.Records;

/// <summary>Takes changes to live calls for storing later. No member blocks or throws.</summary>
internal interface ICallJournal
{
    void Save(CallRecord call);

    void Remove(Guid id);
}
