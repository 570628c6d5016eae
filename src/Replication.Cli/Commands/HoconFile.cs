using System.Text;
using Akka.Actor;
using Akka.Configuration;
using Akka.Hosting.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Replication.Hosting;

namespace Replication.Cli;

/// <summary>Reads the file of <c>--hocon</c>, and refuses one that would do nothing or break the server later.</summary>
internal static class HoconFile
{
    public static string? Read(string? path)
    {
        if (path is null)
        {
            return null;
        }

        try
        {
            var bytes = File.ReadAllBytes(path);

            // The parser ends a comment only at LF, so with CR alone the first one would swallow the file.
            var text = Encoding.GetEncoding(Utf8Source.Detect(bytes)).GetString(bytes).TrimStart('\ufeff').ReplaceLineEndings("\n");
            RequireSettings(text);

            // Whatever the logger, Akka writes its last debug messages to standard output, which is for results.
            Console.SetOut(Console.Error);
            TryOut(text);
            return text;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new WrongCallException($"Could not use the settings in {Quoting.Quote(path)}: {Quoting.Plain(error.GetBaseException().Message)}");
        }
    }

    /// <summary>The parser takes almost any text, and Akka ignores the keys that it does not know.</summary>
    private static void RequireSettings(string text)
    {
        var config = ConfigurationFactory.ParseString(text, _ => throw new ConfigurationException("'include' is not supported. Put all of the settings in one file."));
        var hasContent = text.Split('\n', StringSplitOptions.TrimEntries).Any(line => line is not ("" or ['#', ..] or ['/', '/', ..]));
        if (hasContent && !config.HasPath("akka") && !config.HasPath("replication"))
        {
            throw new ConfigurationException("It sets nothing under 'akka' or 'replication'.");
        }

        var known = AkkaSettings.Embedded.GetConfig("replication").Root.GetObject().Items.Keys;
        if (config.GetValue("replication")?.GetObject()?.Items.Keys.Except(known).FirstOrDefault() is { } unknown)
        {
            throw new ConfigurationException($"There is no setting replication.{unknown}. There are {string.Join(", ", known)}.");
        }
    }

    /// <summary>Akka reads a dispatcher's settings only when it is first used, which for connections is after the server has said that it is ready.</summary>
    private static void TryOut(string text)
    {
        var setup = BootstrapSetup.Create().WithConfig(AkkaSettings.ForOwnSystem([text])).And(new LoggerFactorySetup(NullLoggerFactory.Instance));
        using var system = ActorSystem.Create("trial", setup);
        foreach (var dispatcher in (string[])[AkkaSettings.WriterDispatcher, AkkaSettings.ConnectionDispatcher, AkkaSettings.JobDispatcher])
        {
            try
            {
                system.Dispatchers.Lookup(dispatcher);
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                throw new ConfigurationException($"{dispatcher} is wrong. {error.GetBaseException().Message}");
            }
        }
    }
}
