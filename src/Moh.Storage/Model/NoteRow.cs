using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace Moh.Storage.Model;

/// <summary>A row of <c>moh_saved_notes</c>: live state that belongs to no call, such as the operators' wrap-up times.</summary>
internal sealed class NoteRow
{
    public const string Table = "moh_saved_notes";
    public const int NameLength = 32;

    public required string Node { get; set; }
    public required string Name { get; set; }

    /// <summary>JSON.</summary>
    public required string State { get; set; }

    public static void Map(EntityTypeBuilder<NoteRow> note)
    {
        note.ToTable(Table).HasKey(row => new { row.Node, row.Name });
        note.Property(row => row.Node).HasColumnName("node").HasMaxLength(SavedCallRow.NodeLength);
        note.Property(row => row.Name).HasColumnName("name").HasMaxLength(NameLength);
        note.Property(row => row.State).HasColumnName("state");
    }
}
