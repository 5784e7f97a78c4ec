using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace Moh.Storage.Model;

/// <summary>A row of <c>moh_zrtp_enrolments</c>, for the migrations. Values go by plain statements, so that EF never sees a secret.</summary>
internal sealed class ZrtpEnrolmentRow
{
    public const string Table = "moh_zrtp_enrolments";

    private const int ZidLength = 24;

    /// <summary>Empty outside a cluster.</summary>
    public required string Node { get; set; }
    public required string Zid { get; set; }
    public required string OperatorName { get; set; }
    public required string Client { get; set; }
    public required string Sas { get; set; }
    public required byte[] Secret { get; set; }
    public DateTime EnrolledAt { get; set; }
    public DateTime? ConfirmedAt { get; set; }

    public static void Map(EntityTypeBuilder<ZrtpEnrolmentRow> enrolment)
    {
        enrolment.ToTable(Table).HasKey(row => new { row.Node, row.Zid });
        enrolment.Property(row => row.Node).HasColumnName("node").HasMaxLength(NodeRow.NameLength);
        enrolment.Property(row => row.Zid).HasColumnName("zid").HasMaxLength(ZidLength);
        enrolment.Property(row => row.OperatorName).HasColumnName("operator_name").HasMaxLength(OperatorRow.NameLength);
        enrolment.Property(row => row.Client).HasColumnName("client");
        enrolment.Property(row => row.Sas).HasColumnName("sas");
        enrolment.Property(row => row.Secret).HasColumnName("secret");
        enrolment.Property(row => row.EnrolledAt).HasColumnName("enrolled_at");
        enrolment.Property(row => row.ConfirmedAt).HasColumnName("confirmed_at");
    }
}
