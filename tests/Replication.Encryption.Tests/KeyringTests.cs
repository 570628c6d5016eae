namespace Replication.Encryption.Tests;

public sealed class KeyringTests : FolderTest
{
    [Theory]
    [InlineData("memory")]
    [InlineData("environment")]
    [InlineData("directory")]
    [InlineData("base64")]
    public void After_a_rotation_new_fields_take_the_new_key_and_old_ones_are_still_read(string kind)
    {
        var prefix = $"T{Guid.NewGuid():N}_";
        IKeyring keyring = kind switch
        {
            "memory" => new Keyring(),
            "environment" => new EnvironmentKeyring(prefix),
            _ => new DirectoryKeyring(Folder) { IsBase64 = kind == "base64" },
        };
        var manager = Over(keyring, "my.key").Build();

        CannotEncrypt<CryptoKeyNotFoundException>(() => manager.Seal("0"));
        Rotate("v9");
        var old = manager.Seal("1");
        Rotate("v10");
        var current = manager.Seal("2");

        Assert.Equal(("my.key--v9", "my.key--v10", "1", "2"), (old.Kid, current.Kid, manager.Open(old), manager.Open(current)));
        Assert.All(["my.key--v1", "my", "my.key--primary", "my_key__primary", ""], id => Assert.Null(keyring.Get(id)));

        void Rotate(string version)
        {
            var key = Key.Generate($"my.key--{version}");
            (keyring as Keyring)?.Add(key);
            Environment.SetEnvironmentVariable($"{prefix}my_key__{version}", Convert.ToBase64String(key.Bytes));
            Environment.SetEnvironmentVariable($"{prefix}my_key__primary", version);
            Array.ForEach(Directory.GetFiles(Folder, "*.primary"), path => File.Move(path, path[..^".primary".Length]));
            File.WriteAllBytes(Path.Combine(Folder, $"{key.Id}.key.primary"), kind == "base64" ? System.Text.Encoding.ASCII.GetBytes(Convert.ToBase64String(key.Bytes) + "\n") : key.Bytes);
        }
    }

    [Fact]
    public void A_name_from_a_document_reaches_no_file_outside_the_folder()
    {
        var keyring = new DirectoryKeyring(Directory.CreateDirectory(Path.Combine(Folder, "keys", "inner")).Parent!.FullName);
        File.WriteAllBytes(Path.Combine(Folder, "outside"), new byte[64]);
        File.WriteAllBytes(Path.Combine(Folder, "keys", "plain"), [7]);

        Assert.Equal([7], keyring.GetOrThrow("plain").Bytes);
        Assert.All(["../outside", "..\\outside", Path.Combine(Folder, "outside"), "inner/../plain", "inner", "..", "*", "a\0", new string('x', 5000)], id => Assert.Null(keyring.Get(id)));
    }

    [Fact]
    public void A_folder_that_is_away_is_a_passing_fault_and_a_bad_key_is_not()
    {
        File.WriteAllText(Path.Combine(Folder, "main"), "not base64!");

        Assert.All(["main", "main--1"], id => Assert.True(CannotEncrypt<CryptoException>(() => Over(new DirectoryKeyring(Path.Combine(Folder, "away")), id).Build().Seal("1")).IsTransient));
        Assert.False(CannotEncrypt<InvalidCryptoKeyException>(() => Over(new DirectoryKeyring(Folder) { IsBase64 = true }).Build().Seal("1")).IsTransient);
    }

    [Fact]
    public void A_name_cannot_have_both_a_key_and_versions()
    {
        File.WriteAllBytes(Path.Combine(Folder, "a"), [1]);
        File.WriteAllBytes(Path.Combine(Folder, "a--1.key.primary"), [2]);

        Assert.Throws<InvalidCryptoKeyException>(() => new DirectoryKeyring(Folder).Get("a"));
        Assert.All(["a a", "a a--1", "a--1 a", "a--1 a--1"], ids => Assert.Throws<ArgumentException>(() => new Keyring(ids.Split(' ').Select(Key.Generate))));
    }

    [Fact]
    public void A_keyring_is_kept_in_a_private_file_under_a_password()
    {
        var (path, keyring) = (Path.Combine(Folder, "keys"), new Keyring(Key.Generate("main--b"), Key.Generate("main--a")));
        var field = Over(keyring).Build().Seal("1");

        keyring.Save(path, "swordfish");
        var (loaded, bytes) = (Keyring.Load(path, "swordfish"), File.ReadAllBytes(path));

        Assert.Equal(("main--a", "1"), (loaded.GetOrThrow("main").Id, Over(loaded).Build().Open(field)));
        Assert.Equal(-1, bytes.AsSpan().IndexOf(keyring.Keys[0].Bytes));
        Assert.True(OperatingSystem.IsWindows() || File.GetUnixFileMode(path) == (UnixFileMode.UserRead | UnixFileMode.UserWrite));
        Assert.Throws<InvalidCryptoKeyException>(() => Keyring.Load(path, "wrong"));
        Assert.Throws<IOException>(() => new Keyring().Save(path, "swordfish"));
        Assert.Equal([path], Directory.GetFiles(Folder));
        Assert.Equal(bytes, File.ReadAllBytes(path));
        Assert.All([0, 7, 8, 50], place =>
        {
            File.WriteAllBytes(path, [.. bytes[..place], (byte)(bytes[place] ^ 0x40), .. bytes[(place + 1)..]]);
            Assert.Throws<InvalidCryptoKeyException>(() => Keyring.Load(path, "swordfish"));
        });
    }
}
