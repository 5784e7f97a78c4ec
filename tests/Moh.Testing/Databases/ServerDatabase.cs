using System.Data.Common;
using System.Globalization;

namespace Moh.Testing.Databases;

/// <summary>One test's database on a <see cref="DatabaseServer"/>.</summary>
internal sealed record ServerDatabase(DatabaseServer Server, string Name)
{
    /// <summary>The value for <c>Database:Url</c>.</summary>
    public string Url => UrlAt(Server.Address, Server.Port);

    /// <summary>The URL for a client that reaches the server at another address.</summary>
    public string UrlAt(string address, int port) => $"{Server.Scheme}://{DatabaseServer.User}:{DatabaseServer.Password}@{address}:{port}/{Name}";

    public DbConnection Connect() => Server.Connect(Name);

    /// <inheritdoc cref="SqlRows.Rows"/>
    public List<string> Sql(string sql)
    {
        using var connection = Connect();
        return connection.Rows(sql);
    }
}

internal static class SqlRows
{
    /// <summary>Runs SQL and returns each row's values with bars between. Null is empty.</summary>
    public static List<string> Rows(this DbConnection connection, string sql)
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        List<string> rows = [];
        do
        {
            while (reader.Read())
                rows.Add(string.Join('|', Enumerable.Range(0, reader.FieldCount).Select(column => Text(reader.GetValue(column)))));
        }
        while (reader.NextResult());
        return rows;
    }

    private static string? Text(object value) => value switch
    {
        DateTime time => time.ToString("yyyy-MM-dd HH:mm:ss.FFFFFF", CultureInfo.InvariantCulture),
        bool truth => truth ? "1" : "0",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture),
    };
}
