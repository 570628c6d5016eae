using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Replication;

/// <summary>What a certificate may be used for.</summary>
[Flags]
public enum KeyUsages
{
    /// <summary>A replicator proves itself with it, through a <see cref="ClientCertificateAuthenticator"/>.</summary>
    ClientAuth = 1,

    /// <summary>A listener proves itself with it.</summary>
    ServerAuth = 2,
}

/// <summary>What a new certificate says about its holder.</summary>
/// <param name="CommonName">The holder's name.</param>
public sealed record CertificateAttributes(string CommonName)
{
    /// <summary>The holder's organization.</summary>
    public string? Organization { get; init; }

    /// <summary>The part of that organization.</summary>
    public string? OrganizationUnit { get; init; }

    /// <summary>The town.</summary>
    public string? Locality { get; init; }

    /// <summary>The state or province.</summary>
    public string? StateOrProvince { get; init; }

    /// <summary>The country, as two letters.</summary>
    public string? Country { get; init; }

    /// <summary>The holder's email address.</summary>
    public string? EmailAddress { get; init; }

    /// <summary>The host names and IP addresses that the certificate is for.</summary>
    public IReadOnlyList<string> Hosts { get; init; } = [];

    internal X500DistinguishedName ToSubject()
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(CommonName);
        var name = new X500DistinguishedNameBuilder();
        name.AddCommonName(CommonName);
        (string? Value, Action<string> Add)[] parts =
        [
            (EmailAddress, name.AddEmailAddress), (OrganizationUnit, name.AddOrganizationalUnitName), (Organization, name.AddOrganizationName),
            (Locality, name.AddLocalityName), (StateOrProvince, name.AddStateOrProvinceName), (Country, name.AddCountryOrRegion),
        ];
        foreach (var (value, add) in parts)
        {
            if (value is not null)
            {
                add(value);
            }
        }

        return name.Build();
    }

    internal X509Extension? ToAlternativeNames()
    {
        var names = new SubjectAlternativeNameBuilder();
        foreach (var host in Hosts)
        {
            if (IPAddress.TryParse(host, out var address))
            {
                names.AddIpAddress(address);
            }
            else
            {
                names.AddDnsName(host);
            }
        }

        return Hosts.Count == 0 ? null : names.Build();
    }
}
