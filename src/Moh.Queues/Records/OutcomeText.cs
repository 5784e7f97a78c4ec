using System.Text.Json;

namespace Moh.Queues.Records;

internal static class OutcomeText
{
    /// <summary>The name that the database and scripts see, so a member of <see cref="Outcome"/> is never renamed.</summary>
    public static string Text(this Outcome outcome) => JsonNamingPolicy.SnakeCaseLower.ConvertName(outcome.ToString());
}
