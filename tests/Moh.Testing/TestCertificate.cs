using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Moh.Testing;

/// <summary>A certificate and its key, made for one test.</summary>
internal sealed class TestCertificate
{
    private readonly X509Certificate2 certificate;
    private readonly X509SignatureGenerator signer;
    private readonly TestCertificate? issuer;

    /// <param name="commonName">The subject.</param>
    /// <param name="issuer">Null makes it self-signed.</param>
    /// <param name="names">Alternative names: host names, addresses or URIs.</param>
    /// <param name="rsa">An RSA key, in place of P-256.</param>
    /// <param name="days">When its 90 days end, counted from now.</param>
    /// <param name="extension">One more extension.</param>
    public TestCertificate(
        string commonName, TestCertificate? issuer = null, string[]? names = null, bool rsa = false, int days = 60, X509Extension? extension = null)
    {
        AsymmetricAlgorithm key = rsa ? RSA.Create(2048) : ECDsa.Create(ECCurve.NamedCurves.nistP256);
        signer = key is RSA pair
            ? X509SignatureGenerator.CreateForRSA(pair, RSASignaturePadding.Pkcs1)
            : X509SignatureGenerator.CreateForECDsa((ECDsa)key);
        var request = new CertificateRequest(new X500DistinguishedName($"CN={commonName}"), signer.PublicKey, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(names is null, false, 0, true));
        if (names is not null)
            request.CertificateExtensions.Add(AlternativeNames(names));
        if (extension is not null)
            request.CertificateExtensions.Add(extension);

        var end = DateTimeOffset.UtcNow.AddDays(days);
        certificate = request.Create(
            issuer?.certificate.SubjectName ?? request.SubjectName,
            issuer?.signer ?? signer,
            end.AddDays(-90),
            end,
            [1, .. RandomNumberGenerator.GetBytes(8)]);
        (this.issuer, KeyPem) = (issuer, key.ExportPkcs8PrivateKeyPem() + "\n");
    }

    /// <summary>The certificate alone.</summary>
    public string Pem => certificate.ExportCertificatePem() + "\n";

    /// <summary>The certificate and its issuers, without the root.</summary>
    public string ChainPem => Pem + (issuer?.issuer is null ? "" : issuer.ChainPem);

    public string KeyPem { get; }

    /// <summary>Writes STEM.pem and STEM.key.</summary>
    public (string Certificate, string Key) Write(string stem)
    {
        File.WriteAllText($"{stem}.pem", ChainPem);
        File.WriteAllText($"{stem}.key", KeyPem);
        return ($"{stem}.pem", $"{stem}.key");
    }

    private static X509Extension AlternativeNames(string[] names)
    {
        var builder = new SubjectAlternativeNameBuilder();
        foreach (var name in names)
        {
            if (IPAddress.TryParse(name, out var address))
                builder.AddIpAddress(address);
            else if (name.Contains(':', StringComparison.Ordinal))
                builder.AddUri(new Uri(name));
            else
                builder.AddDnsName(name);
        }

        return builder.Build();
    }
}
