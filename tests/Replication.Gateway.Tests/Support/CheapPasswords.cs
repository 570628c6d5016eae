using System.Runtime.CompilerServices;
using Replication.Gateway;

namespace Replication.Testing;

/// <summary>Real hashing would take a third of the tests' time. Servers in processes of their own still do it.</summary>
internal static class CheapPasswords
{
    /// <summary>What the product does.</summary>
    public static int RealIterations { get; private set; }

    [ModuleInitializer]
    public static void Lower() => (RealIterations, Passwords.Iterations) = (Passwords.Iterations, 2000);
}
