using Microsoft.EntityFrameworkCore.Design;
using Moh.Storage.Engines;
using Moh.Storage.Model;
using MySqlConnector;

namespace Moh.Migrations.MySql;

/// <summary>Gives dotnet-ef the model.</summary>
internal sealed class DesignTimeContext : IDesignTimeDbContextFactory<MohContext>
{
    public MohContext CreateDbContext(string[] args) => MySqlEngine.Context(new MySqlConnection(), TableNames.Default);
}
