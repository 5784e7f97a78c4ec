using Moh.Audio.Codecs;
using Moh.CallCentre.Operators;
using Moh.CallCentre.Outgoing;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Reporting;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Queues.Settings;
using Moh.Sip.Messages;

namespace Moh.CallCentre.Transfers;

/// <summary>Describes the calls that Moh makes for a queue's caller, by the settings of that queue.</summary>
public sealed class DialRequests(Roster roster, TargetResolver targets, DialledNumbers numbers, OutgoingLimits limits, CallLog log)
{
    /// <summary>A call to an operator, in the caller's name. Null if this operator may not be rung for this caller.</summary>
    /// <param name="caller">For whom the phone rings.</param>
    /// <param name="callee">Whose phone it is.</param>
    /// <param name="referHeaders">Set where an operator's phone has named the target in a REFER.</param>
    public DialRequest? ToOperator(QueueCaller caller, OperatorReservation callee, IEnumerable<(string, string?)>? referHeaders = null)
    {
        if (callee.DialError is not null)
            return null;
        var party = caller.Party;
        var diversion = caller.Targets.LastForward is var (forwardUri, verdict) && forwardUri == callee.Uri
            ? DiversionHeader.For(caller.Origin.Invite.Read(), verdict)
            : null;
        var isNamedByPhone = referHeaders is not null && targets.OperatorAt(caller, callee.Uri) is null;

        // In an attended transfer the operator is on the line already.
        var isAttended = referHeaders?.Any(header => header is ("Replaces", not null)) == true;
        var label = QueueLabel(caller, callee);
        var variables = caller.Input?.Variables;
        var name = label is null ? caller.Name : Labelled(label, caller.Name ?? party.Number);
        var identity = label is null ? party.AssertedIdentity : LabelledIdentity(label, party.AssertedIdentity, variables);
        return For(caller, callee.Uri, party.From with { DisplayName = WithVariables(name, party.Number, variables) }) with
        {
            Headers =
            [
                ("P-Asserted-Identity", identity), ("Privacy", party.Privacy), ("Diversion", diversion), .. referHeaders ?? [],
                .. variables?.Select(variable => ($"X-Moh-Var-{variable.Key}", (string?)variable.Value)) ?? [],
            ],
            OriginalCaller = Party.WithholdsIdentity(party.Privacy) ? null : TelephoneNumber.Digits(party.Number ?? ""),
            Confirmation = callee.MustConfirm && !isAttended ? ConfirmationFor(caller) : null,
            AdmitToTrunks = LimitFor(caller, callee, isReferred: referHeaders is not null),
            IsConfigured = !isNamedByPhone && !caller.Targets.WithCallersHost.Contains(callee.Uri),
        };
    }

    /// <summary>A call in the queue's name to somebody who will be its caller: a callback, or the target of a caller's REFER.</summary>
    public DialRequest ToCaller(QueueCaller caller, string uri, IReadOnlyList<Codec> codecs)
    {
        var from = new NameAddress(caller.Settings.Get(Setting.CallbackFrom) ?? caller.Queue.AddressFor(caller.Party));
        var callerId = SipUri.Parse(caller.Settings.Get(Setting.CallbackFrom) ?? "")?.User;
        return For(caller, uri, from) with
        {
            Codecs = codecs,
            CallerId = TelephoneNumber.Digits(callerId ?? ""),
            AdmitToTrunks = () => limits.Admit(operatorName: null, uri),
        };
    }

    /// <summary>A call in the queue's name to a supervisor of the caller's talk, whose phone shows <paramref name="name"/>.</summary>
    public DialRequest ToSupervisor(QueueCaller caller, string uri, string name, bool mustConfirm) =>
        For(caller, uri, new NameAddress(caller.Queue.AddressFor(caller.Party), name)) with
        {
            Confirmation = mustConfirm ? ConfirmationFor(caller) : null,
        };

    /// <summary>The queue as a REFER names it. The caller's phone writes the From that the operator sees, and may pass this on.</summary>
    public NameAddress ReferredBy(QueueCaller caller, OperatorReservation callee) =>
        new(caller.Queue.AddressFor(caller.Party), QueueLabel(caller, callee));

    private static string Labelled(string label, string? name) => string.IsNullOrWhiteSpace(name) ? label : $"{label}: {name}";

    // Many phones show the asserted identity in place of From.
    private static string? LabelledIdentity(string label, string? asserted, IReadOnlyDictionary<string, string>? variables) =>
        asserted is null ? null : string.Join(
            ", ",
            HeaderText.Split(asserted, ',').Select(NameAddress.Parse).OfType<NameAddress>()
                .Select(id => id with { DisplayName = WithVariables(Labelled(label, id.DisplayName ?? CallerNumber.In(id.Uri)), null, variables) }));

    /// <summary>Adds the digits that menus have collected, as in <c>Bob (customer 4711)</c>.</summary>
    private static string? WithVariables(string? name, string? number, IReadOnlyDictionary<string, string>? variables) => variables is null
        ? name
        : $"{name ?? number} ({string.Join(", ", variables.Select(variable => $"{variable.Key} {variable.Value}"))})".TrimStart();

    /// <summary>The queue's name, or null if it is not to be shown. A rule's forward leaves the queue, and may go to anybody.</summary>
    private string? QueueLabel(QueueCaller caller, OperatorReservation callee)
    {
        var isShown = caller.Settings.Get(Setting.ShowQueue) switch
        {
            ShowQueue.Auto => numbers.HasNumbersOrMenus && caller.Targets.LastForward?.Uri != callee.Uri,
            var set => set == ShowQueue.On,
        };
        return isShown && caller.Menu is null ? string.Concat(caller.Queue.Name.Where(letter => !char.IsControl(letter))) : null;
    }

    /// <summary>
    /// Charges a call through a trunk to the stored operator who transfers, and otherwise to the callers. Null for a call that no hourly limit
    /// holds back: one to a stored operator's own URI, or a retrieve.
    /// </summary>
    private Func<string?>? LimitFor(QueueCaller caller, OperatorReservation callee, bool isReferred)
    {
        var isRetrieve = !isReferred && !callee.IsDispatched && caller.Targets.LastForward?.Uri != callee.Uri;
        if (isRetrieve || roster.Named(callee.Name)?.Definition.Target == callee.Uri)
            return null;

        var transferor = isReferred && caller.Call.Step?.Target is { } name ? roster.Named(name)?.Definition.Name : null;
        return () => limits.Admit(transferor, callee.Uri);
    }

    private static Confirmation ConfirmationFor(QueueCaller caller)
    {
        var prompts = caller.Menu?.Setup.Prompts ?? caller.Queue.Setup.Prompts;
        var settings = (SettingValues?)caller.Menu?.Setup.Settings ?? caller.Settings;
        return new(prompts.Phrase([settings.Get(Setting.ConfirmPrompt)!]), settings.Get(Setting.ConfirmSeconds));
    }

    private DialRequest For(QueueCaller caller, string uri, NameAddress from) => new(uri, from)
    {
        Encryption = caller.Settings.Get(Setting.Encryption),
        RingTime = caller.Settings.Get(Setting.RingSeconds),
        MaxForwards = caller.Party.MaxForwards,
        MediaAddress = caller.MediaAddress,
        ConfiguredUris = ConfiguredUris(caller),
        Trace = callId => log.Trace(callId, caller.Queue),
    };

    /// <summary>It is read anew for each INVITE, so a redirect sees the set-up as it is then.</summary>
    private IEnumerable<string?> ConfiguredUris(QueueCaller caller)
    {
        yield return caller.Settings.Get(Setting.CallbackUri);
        foreach (var one in roster.All)
            yield return one.Definition.Uri;
    }
}
