using Moh.Calls.Legs;

namespace Moh.Calls.Supervision;

/// <summary>What the supervision of one call needs from that call's flow.</summary>
public interface ISupervisedCall
{
    /// <summary>There is no talk now, but the caller is on the way from one operator to the next.</summary>
    bool IsBetweenOperators { get; }

    /// <summary>
    /// Whether a supervisor may take the place of an operator who has left. False if a transfer or a colleague will fill it, and for a queue's
    /// caller whom a command holds, since the supervisor does not expect that caller to hear.
    /// </summary>
    bool MayTakeOver { get; }

    /// <summary>Connects <paramref name="leg"/>, which is in no call, in place of the operator on <paramref name="gone"/>.</summary>
    void TakeOver(Leg gone, Leg leg, SupervisorPhone phone);

    /// <summary>Saves the call, and soon tells <paramref name="done"/>, as work of the call, whether the database has that save.</summary>
    void Store(Action<bool> done);

    /// <summary>A supervisor has come or gone, or has another mode or state.</summary>
    void SupervisorsChanged();
}
