using System.Data.Common;

namespace Moh.Storage.Records;

/// <summary>Selects the rows of some queues, in a table whose rows keep the name that the queue had at their time.</summary>
internal static class QueueCondition
{
    /// <summary>A row from before a rename counts for the renamed queue, and not for a later queue of the old name.</summary>
    /// <param name="connection">For the renames.</param>
    /// <param name="queues">Today's names.</param>
    /// <param name="time">The rows' time column.</param>
    /// <param name="bind">Makes a parameter of a value.</param>
    public static string Of(DbConnection connection, IEnumerable<string> queues, string time, Func<object, string> bind) =>
        Of(connection, Renames.OfQueue, queues, time, bind);

    /// <summary>The same for the column <c>operator</c>.</summary>
    public static string OfOperator(DbConnection connection, string name, string time, Func<object, string> bind) =>
        Of(connection, Renames.OfOperator, [name], time, bind);

    // Each kind of rename is named as its column.
    private static string Of(DbConnection connection, string kind, IEnumerable<string> names, string time, Func<object, string> bind)
    {
        var renames = Renames.ReadAll(connection);
        List<string> choices = ["1 = 0"];
        foreach (var name in names)
        {
            choices.Add($"({kind} = {bind(name)} AND {time} > {bind(renames.LastGivenAway(name, kind))})");
            choices.AddRange(renames.FormerNamesOf(name, kind).Select(
                former => $"({kind} = {bind(former.Name)} AND {time} > {bind(former.After)} AND {time} <= {bind(former.Until)})"));
        }

        return $"({string.Join(" OR ", choices)})";
    }
}
