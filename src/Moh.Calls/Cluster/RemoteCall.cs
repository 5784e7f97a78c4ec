using Moh.Calls.Operations;
using Moh.Queues.Lines;
using Moh.Queues.Records;
using Moh.Sip.Messages;

namespace Moh.Calls.Cluster;

/// <summary>A call that another node holds. Its position and its wait are worked out afresh when it is listed.</summary>
internal sealed record RemoteCall(Standing Standing, string Node, CallView View)
{
    public Turn Turn => new(Standing.Order, Node);

    public bool IsInLine => Standing.Status != CallStatus.Talking;

    /// <summary>False for a caller without a place, such as one whom a full queue is sending away.</summary>
    public bool IsListed => !IsInLine || View.Position > 0;

    /// <summary>As <see cref="Party.Identity"/>.</summary>
    public string? Identity => new Party(new NameAddress(View.From), "", null, null, 0).Identity;

    public TimeSpan WaitAt(DateTimeOffset now) => IsInLine ? new Tally(View.ArrivedAt).WaitAt(now) : View.Wait;

    public CallView ViewAt(int position, DateTimeOffset now) =>
        View with { Queue = Standing.Queue, Status = Standing.Status, Position = position, Wait = WaitAt(now), Node = Node };
}

/// <summary>A caller's order among all nodes. Two nodes can give the same <see cref="Order"/>, and then their names decide.</summary>
internal readonly record struct Turn(Order Order, string Node) : IComparable<Turn>
{
    public int CompareTo(Turn other) => Order.CompareTo(other.Order) is not 0 and var sign ? sign : string.CompareOrdinal(Node, other.Node);

    public bool IsBefore(Turn other) => CompareTo(other) < 0;
}
