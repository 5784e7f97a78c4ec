using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Core;

namespace Moh.Calls.Supervision;

/// <summary>One supervisor of one call. <see cref="CallSupervision"/> changes it.</summary>
public sealed class Supervisor
{
    internal Supervisor(SupervisorPhone phone, ICallee callee, SupervisorMode mode)
    {
        Phone = phone;
        Callee = callee;
        Mode = mode;
    }

    public SupervisorPhone Phone { get; }

    /// <summary>The mode that was last asked for, which is also the one that is saved.</summary>
    public SupervisorMode Mode { get; internal set; }

    public SupervisorState State
    {
        get
        {
            if (Leg is null)
                return SupervisorState.Ringing;
            return PendingSave is null ? SupervisorState.Connected : SupervisorState.Changing;
        }
    }

    /// <summary>Keeps a stored operator from queues' callers meanwhile.</summary>
    internal ICallee Callee { get; }

    /// <summary>Null once the phone has answered.</summary>
    internal CalleeDial? Dial { get; set; }

    /// <summary>Null while the phone rings.</summary>
    internal Leg? Leg { get; set; }

    /// <summary>Set in the state <see cref="SupervisorState.Changing"/>. It starts each try to store the call.</summary>
    internal LoopTimer? PendingSave { get; set; }

    internal string Label => $"the supervisor {Phone.Name}";

    internal void CancelSave()
    {
        PendingSave?.Cancel();
        PendingSave = null;
    }

    internal SupervisorView View() => new(Phone.Name, Mode.Text(), State.Text(), Leg?.Media.Security.Shown);
}
