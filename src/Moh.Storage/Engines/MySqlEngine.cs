using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using Moh.Storage.Model;
using MySqlConnector;
using static MySqlConnector.MySqlErrorCode;

namespace Moh.Storage.Engines;

/// <summary>MySQL and MariaDB.</summary>
internal sealed class MySqlEngine(ServerUrl url, TableNames tables) : ServerEngine(url, tables)
{
    public const string CharSet = "utf8mb4";

    /// <summary>Tells letter case apart, as the other engines do.</summary>
    public const string Collation = "utf8mb4_bin";

    // A lock's name counts for the whole server, and has at most 64 characters.
    private const string SchemaLock = "concat('moh_migrations.', crc32(database()))";

    private static readonly string Session = $"""
        SET sql_mode = 'ANSI_QUOTES,STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION', autocommit = 1,
            innodb_lock_wait_timeout = {LockSeconds}, lock_wait_timeout = {LockSeconds}
        """;

    public override KamailioTypes Types { get; } = new("INT UNSIGNED AUTO_INCREMENT", "DATETIME", $"CHARACTER SET {CharSet} COLLATE {Collation}");

    private string ConnectionString => new MySqlConnectionStringBuilder
    {
        Server = Url.Host,
        Port = (uint)Url.Port,
        UserID = Url.User,
        Password = Url.Password,
        Database = Url.Database,
        SslMode = Url.Tls switch
        {
            ServerTls.Disable => MySqlSslMode.Disabled,
            ServerTls.Require => MySqlSslMode.Required,
            ServerTls.VerifyFull => MySqlSslMode.VerifyFull,
            _ => MySqlSslMode.Preferred,
        },
        Pooling = false,
        IgnoreCommandTransaction = true,
        DateTimeKind = MySqlDateTimeKind.Utc,
        ConnectionTimeout = AnswerSeconds,
        DefaultCommandTimeout = AnswerSeconds,

        // To cancel a statement takes a second connection, and so a second wait for a server that is gone.
        CancellationTimeout = -1,

        // EF's provider insists on this.
        AllowUserVariables = true,
    }.ConnectionString;

    // The SQL of MySQL 5.7 is what every later MySQL and MariaDB has in common.
    public static MohContext Context(DbConnection connection, TableNames tables) => new(
        new DbContextOptionsBuilder<MohContext>().UseMySql(
            connection,
            new MySqlServerVersion(new Version(5, 7, 44)),
            mysql => mysql.MigrationsAssembly("Moh.Migrations.MySql").MigrationsHistoryTable(MohContext.MigrationTable)).Options,
        tables,
        Shape);

    public override DbConnection Connect() => Open(NewConnection(), Session);

    public override MohContext ContextOn(DbConnection connection) => Context(connection, Tables);

    // After a failure the connection is closed, which frees the lock.
    public override bool ChangeSchema(DbConnection connection, Action work)
    {
        if (Patiently(connection, $"SELECT 'taken' FROM DUAL WHERE get_lock({SchemaLock}, {SchemaSeconds})") is null)
            throw new StorageException($"The database {Location} {Locked}");
        var wasEmpty = connection.Column("SELECT 'table' FROM information_schema.tables WHERE table_schema = database() LIMIT 1") is [];
        work();
        connection.Execute($"DO release_lock({SchemaLock})");
        return wasEmpty;
    }

    public override void Alter(DbConnection connection, string sql)
    {
        try
        {
            base.Alter(connection, sql);
        }
        catch (MySqlException error) when (error.ErrorCode is TableExists or DuplicateFieldName or DuplicateKeyName)
        {
            // MySQL commits each change of the schema by itself. A start that was cut short has made this one.
        }
    }

    public override List<string> ColumnsOf(DbConnection connection, string table) => connection.Column(
        $"SELECT lower(column_name) FROM information_schema.columns WHERE table_schema = database() AND table_name = '{table}'");

    // As bytes, since the columns' collations may differ.
    public override string Version(DbConnection connection, long ownWrites)
    {
        var sums = Watched.Select(watched => $"""
            (SELECT concat(count(*), ':', coalesce(sum(crc32(concat_ws(',',
                {string.Join(", ", watched.Columns.Select(column => $"quote(CAST({column} AS BINARY))"))}))), 0)) FROM "{watched.Table}")
            """);
        return $"{connection.Column($"SELECT concat_ws(' ', {string.Join(", ", sums)})")[0]} {ownWrites}";
    }

    protected override DbConnection NewConnection() => new MySqlConnection(ConnectionString);

    protected override StorageException? ExplainOwn(Exception error) => error is not MySqlException mysql ? null : mysql.ErrorCode switch
    {
        AccessDenied => Failure("refused the login: the user or the password is wrong.", error),
        UnknownDatabase => Failure(NoSuchDatabase, error),
        DatabaseAccessDenied => Failure("does not exist, or the user has no rights to it.", error),
        LockWaitTimeout or LockDeadlock => Failure(Locked, error),
        DiskFull or RecordFileFull => Failure(Full, error),
        CannotExecuteInReadOnlyTransaction => Failure(ReadOnly, error),
        CommandTimeoutExpired => Silent(error),
        UnableToConnectToHost when mysql.Message.Contains("Timeout", StringComparison.Ordinal) => Silent(error),

        // The driver keeps the socket's error to itself.
        UnableToConnectToHost when mysql.InnerException is null && mysql.Message.StartsWith("Unable to connect", StringComparison.Ordinal) =>
            Failure("cannot be reached: no server listens there, or there is no route to it.", error),

        // A character that cannot be stored, or that cannot be compared.
        _ when mysql.Number is 1366 or 1267 or 1270 or 1271 or 3988 =>
            Failure("refused the change: the table's character set cannot hold that text.", error, isRefusal: true),

        // Bad data, a constraint, a trigger's SIGNAL, and MySQL's CHECK.
        _ when mysql.SqlState is ['2', '2' or '3', ..] or "45000" || mysql.Number is 3819 =>
            Failure($"refused the change: {mysql.Message}.", error, isRefusal: true),
        _ when mysql.SqlState is null => Unreachable(error),
        _ => Failure($"failed: {mysql.Message}.", error),
    };

    // Set for each table and not for the model, which would alter the defaults of Kamailio's database.
    private static void Shape(ModelBuilder model)
    {
        foreach (var table in model.Model.GetEntityTypes())
            model.Entity(table.ClrType).HasCharSet(CharSet).UseCollation(Collation);

        // MySQL gives unbounded text no default.
        model.Entity<OperatorRow>().Property(row => row.Presence).HasMaxLength(OperatorRow.NameLength);
    }
}
