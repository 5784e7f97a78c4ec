using Moh.Calls.Legs;
using Moh.Media.Sessions;

namespace Moh.Calls.Supervision;

/// <summary>The one place that decides whom a supervisor hears, and who hears a supervisor.</summary>
internal static class SupervisorPaths
{
    /// <summary>The party whom a whisper is for. In a call that an operator has made, that is the one who dialled.</summary>
    public static Leg OperatorIn(Talk talk) => talk.Caller.RoleInRecord == LegRole.Operator ? talk.Caller : talk.Operator;

    /// <summary>
    /// A supervisor hears the operator and whoever is talking with the operator, and so never a party who is on hold. A barging supervisor is
    /// heard by those same parties. Supervisors hear each other whenever the operator would hear them.
    /// </summary>
    /// <param name="talk">Who is connected now.</param>
    /// <param name="supervisors">Those who are on the line, each with the mode that is in force.</param>
    public static IEnumerable<AudioPath> Of(Talk talk, IReadOnlyList<(Leg Leg, SupervisorMode Mode)> supervisors)
    {
        var coached = OperatorIn(talk);
        var parties = talk.Connected.Union([coached]).Where(IsPresent).ToList();
        var present = supervisors.Where(supervisor => IsPresent(supervisor.Leg)).ToList();
        foreach (var (leg, mode) in present)
        {
            foreach (var party in parties)
            {
                yield return new(leg.Media, party.Media);
                if (mode == SupervisorMode.Barge || (mode == SupervisorMode.Whisper && party == coached))
                    yield return new(party.Media, leg.Media);
            }

            foreach (var other in present.Where(other => other.Leg != leg && other.Mode != SupervisorMode.Listen))
                yield return new(leg.Media, other.Leg.Media);
        }
    }

    /// <summary>A phone that has put the call on hold may send its own music, which nobody is to hear.</summary>
    public static bool IsPresent(Leg leg) => leg is { IsEnded: false, Route.Sending: true };
}
