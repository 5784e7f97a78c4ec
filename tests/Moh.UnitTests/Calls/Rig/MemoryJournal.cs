using Moh.Queues.Records;

namespace Moh.UnitTests.Calls.Rig;

internal sealed class MemoryJournal : ICallJournal
{
    public Dictionary<Guid, CallRecord> Rows { get; } = [];

    public void Save(CallRecord call) => Rows[call.Id] = call;

    public void Remove(Guid id) => Rows.Remove(id);
}
