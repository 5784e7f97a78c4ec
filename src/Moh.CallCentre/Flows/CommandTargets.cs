using Moh.CallCentre.Operators;
using Moh.CallCentre.Queues;
using Moh.CallCentre.TalkCommands;
using Moh.Calls.Dialling;
using Moh.Core;
using Moh.Queues.Operators;
using Moh.Sip.Messages;

namespace Moh.CallCentre.Flows;

/// <summary>Where a command sends a caller, or whom it rings.</summary>
internal abstract record CommandTarget;

internal sealed record QueueTarget(CallQueue Queue) : CommandTarget;

internal sealed record MenuTarget(MenuSetup Menu) : CommandTarget;

/// <summary><paramref name="Stored"/> is null for a number or a URI that is no operator's.</summary>
internal sealed record PhoneTarget(string Uri, Operator? Stored) : CommandTarget
{
    public string Name => Stored?.Definition.Name ?? Uri;
}

/// <summary>Reads the target of a transfer or a consultation. What the requester may not see looks as if it did not exist.</summary>
internal sealed class CommandTargets(Roster roster, QueueDirectory queues, MenuDirectory menus, TargetResolver targets, AllowList allowed)
{
    /// <summary>A bare word is an operator's name or extension, or else a queue's name, a menu's name or a number.</summary>
    public Result<CommandTarget> Find(QueueCaller caller, string text, TalkRequester requester)
    {
        var target = text.Trim();
        switch (target.Split(' ', 2, StringSplitOptions.TrimEntries))
        {
            case ["operator", var name]:
                return Seen(roster.Named(name), requester) is { } one
                    ? Phone(caller, one)
                    : new Failure(ErrorCode.NoSuchOperator, $"There is no operator {name}");
            case ["queue", var name]:
                return Seen(queues.Named(name), requester) is { } queue ? queue : new Failure(ErrorCode.NoSuchQueue, $"There is no queue {name}");
            case ["menu", var name]:
                return Seen(menus.Named(name), requester) is { } menu ? menu : new Failure(ErrorCode.NoSuchMenu, $"There is no menu {name}");
        }

        var colleagues = roster.Dialled(target).Where(one => Seen(one, requester) is not null).ToList();
        if (colleagues.Count > 1)
            return new Failure($"Several operators have the extension {target}. Give a name instead.");
        if (colleagues is [var colleague])
            return Phone(caller, colleague);
        if (((CommandTarget?)Seen(queues.Named(target), requester) ?? Seen(menus.Named(target), requester)) is { } named)
            return named;
        if (TelephoneNumber.Digits(target) is { } number)
            return At(caller, $"tel:{number}", requester);
        if (SipUri.SchemeOf(target) is "sip" or "sips" or "tel")
            return At(caller, target, requester);
        return new Failure($"The target {target} is no operator, extension, queue, menu, number or URI");
    }

    private static Operator? Seen(Operator? one, TalkRequester requester)
    {
        if (one is null || requester.Queues is null || requester.Is(one.Definition.Name))
            return one;
        return requester.Queues.Any(one.Definition.Serves) ? one : null;
    }

    private static QueueTarget? Seen(CallQueue? queue, TalkRequester requester) =>
        queue is { IsRemoved: false } && requester.Sees(queue.Name) ? new QueueTarget(queue) : null;

    /// <summary>A menu belongs to no one queue.</summary>
    private static MenuTarget? Seen(MenuSetup? menu, TalkRequester requester) =>
        menu is not null && requester.Queues is null ? new MenuTarget(menu) : null;

    private Result<CommandTarget> At(QueueCaller caller, string uri, TalkRequester requester)
    {
        var refusal = new Failure($"The target {uri} is no operator, queue or menu, and is not in Dial:Allowed");
        if (TelephoneNumber.AsSipUri(uri) is { } parsed)
        {
            if (queues.For(parsed) is { } queue)
                return Seen(queue, requester) is { } seen ? seen : refusal;
            if ((menus.For(parsed) ?? menus.Of(queues.Numbers.Exactly(parsed))) is { } menu)
                return Seen(menu, requester) is { } seen ? seen : refusal;
        }

        var dialled = uri.StartsWith("tel:", StringComparison.Ordinal) && TelephoneNumber.Digits(uri["tel:".Length..]) is { } number
            ? allowed.AdmitNumber(number)
            : targets.Referred(caller, uri);
        if (dialled is null)
            return refusal;
        var stored = targets.OperatorAt(caller, dialled);
        return stored is null || Seen(stored, requester) is not null ? new PhoneTarget(dialled, stored) : refusal;
    }

    private Result<CommandTarget> Phone(QueueCaller caller, Operator one)
    {
        var (uri, error) = targets.Fill(caller, one.Definition.Target);
        return uri is null ? new Failure($"Operator {one.Definition.Name} cannot be rung for this caller: {error}") : new PhoneTarget(uri, one);
    }
}
