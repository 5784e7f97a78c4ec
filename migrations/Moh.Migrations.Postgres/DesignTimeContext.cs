using Microsoft.EntityFrameworkCore.Design;
using Moh.Storage.Engines;
using Moh.Storage.Model;
using Npgsql;

namespace Moh.Migrations.Postgres;

/// <summary>Gives dotnet-ef the model.</summary>
internal sealed class DesignTimeContext : IDesignTimeDbContextFactory<MohContext>
{
    public MohContext CreateDbContext(string[] args) => PostgresEngine.Context(new NpgsqlConnection(), TableNames.Default);
}
