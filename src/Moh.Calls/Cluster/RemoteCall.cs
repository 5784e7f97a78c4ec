using Moh.Calls.Operations;
using Moh.Queues.Records;

namespace Moh.Calls.Cluster;

/// <summary>A call that another node holds. Its position and its wait are worked out afresh when it is listed.</summary>
internal sealed record RemoteCall(Standing Standing, string Node, CallView View);
