using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Design;
using Moh.Storage.Model;
using Moh.Storage.Sqlite;

namespace Moh.Migrations.Sqlite;

/// <summary>Gives dotnet-ef the model.</summary>
internal sealed class DesignTimeContext : IDesignTimeDbContextFactory<MohContext>
{
    public MohContext CreateDbContext(string[] args) => SqliteEngine.Context(new SqliteConnection(), TableNames.Default);
}
