using Microsoft.EntityFrameworkCore;

namespace Moh.Storage.Model;

/// <summary>The one row of <c>moh_zrtp_identity</c>.</summary>
internal sealed class ZrtpIdentityRow
{
    public const string Table = "moh_zrtp_identity";

    public long Id { get; set; }
    public required string Zid { get; set; }

    public static void Map(ModelBuilder model)
    {
        var identity = model.Entity<ZrtpIdentityRow>().ToTable(Table);
        identity.Property(row => row.Id).HasColumnName("id").ValueGeneratedNever();
        identity.Property(row => row.Zid).HasColumnName("zid");
    }
}

/// <summary>A row of <c>moh_zrtp_peers</c>, for the migrations. Values go by plain statements, so that EF never sees a secret.</summary>
internal sealed class ZrtpPeerRow
{
    public const string Table = "moh_zrtp_peers";

    /// <summary>In a cluster, the node's name and a slash come first.</summary>
    public required string Zid { get; set; }
    public required string Uri { get; set; }
    public required string Client { get; set; }
    public required string Sas { get; set; }
    public required string State { get; set; }
    public DateTime SeenAt { get; set; }
    public DateTime ExpiresAt { get; set; }
    public required byte[] Rs1 { get; set; }
    public byte[]? Rs2 { get; set; }
    public byte[]? Pending { get; set; }
    public DateTime? PendingExpiresAt { get; set; }

    public static void Map(ModelBuilder model)
    {
        var peer = model.Entity<ZrtpPeerRow>().ToTable(Table);
        peer.HasKey(row => row.Zid);
        peer.Property(row => row.Zid).HasColumnName("zid").HasMaxLength(NodeRow.NameLength + 25);
        peer.Property(row => row.Uri).HasColumnName("uri");
        peer.Property(row => row.Client).HasColumnName("client");
        peer.Property(row => row.Sas).HasColumnName("sas");
        peer.Property(row => row.State).HasColumnName("state");
        peer.Property(row => row.SeenAt).HasColumnName("seen_at");
        peer.Property(row => row.ExpiresAt).HasColumnName("expires_at");
        peer.Property(row => row.Rs1).HasColumnName("rs1");
        peer.Property(row => row.Rs2).HasColumnName("rs2");
        peer.Property(row => row.Pending).HasColumnName("pending");
        peer.Property(row => row.PendingExpiresAt).HasColumnName("pending_expires_at");
    }
}
