using System.Data.Common;
using Moh.Testing.Databases;

namespace Moh.UnitTests.Storage;

/// <summary>A database on the PostgreSQL or MariaDB that the tests share.</summary>
/// <param name="kind">Not SQLite.</param>
/// <param name="options">What follows the name in CREATE DATABASE.</param>
internal sealed class DatabaseOnServer(EngineKind kind, string options = "") : TestDatabase
{
    public ServerDatabase Database { get; } =
        kind == EngineKind.Postgres ? PostgresServer.Shared.NewDatabase(options) : MariaDbServer.Shared.NewDatabase(options);

    public override EngineKind Kind => kind;

    public override string Url => Database.Url;

    protected override DbConnection Connect()
    {
        var connection = Database.Connect();
        if (kind == EngineKind.MySql)
            connection.Rows("SET sql_mode = 'ANSI_QUOTES,PIPES_AS_CONCAT,STRICT_ALL_TABLES', max_recursive_iterations = 10000");
        return connection;
    }
}
