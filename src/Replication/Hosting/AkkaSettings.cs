using Akka.Configuration;

namespace Replication.Hosting;

/// <summary>The settings of hocon/embedded.conf, and the paths by which code finds them.</summary>
internal static class AkkaSettings
{
    public const string WriterDispatcher = "replication.writer-dispatcher";
    public const string ConnectionDispatcher = "replication.connection-dispatcher";
    public const string JobDispatcher = "replication.job-dispatcher";
    public const string Journal = "replication.journal";

    public static Config Embedded => ConfigurationFactory.ParseString(TextOf(typeof(AkkaSettings), "embedded.conf"));

    /// <summary>For an actor system that the library starts. Earlier texts override later ones.</summary>
    public static Config ForOwnSystem(IEnumerable<string> overrides)
    {
        var config = overrides.Select(ConfigurationFactory.ParseString).Append(Embedded).Aggregate((first, next) => first.WithFallback(next));
        return config.WithFallback(config.GetConfig("replication.own-system"));
    }

    /// <summary>Reads a file of hocon/ that is embedded in the assembly of <paramref name="owner"/>.</summary>
    public static string TextOf(Type owner, string file)
    {
        using var reader = new StreamReader(owner.Assembly.GetManifestResourceStream(file) ?? throw new InvalidOperationException($"{file} is not embedded."));
        return reader.ReadToEnd();
    }
}
