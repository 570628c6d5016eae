using System.Diagnostics.CodeAnalysis;
using Replication.Values;

namespace Replication;

/// <summary>
/// A place in a mutable document, dictionary or array, reached by subscripts. It always shows what is there now. Setting it throws
/// <see cref="InvalidOperationException"/> unless the place is a key of a dictionary that exists, or an index that an array has.
/// Values convert to fragments, so that one can be assigned to a subscript.
/// </summary>
[SuppressMessage("Naming", "CA1720", Justification = "They are the names that Couchbase's users know.")]
public sealed class MutableFragment : Fragment
{
    /// <summary>A container, or the fragment before this one.</summary>
    private readonly object? _parent;
    private readonly object _key;

    internal MutableFragment(object parent, object key)
        : base(default) => (_parent, _key) = (parent, key ?? throw new ArgumentNullException(nameof(key)));

    private MutableFragment(object? literal)
        : base(default) => (Literal, _key) = (literal, "value");

    /// <inheritdoc cref="Fragment.Value"/>
    public new object? Value { get => base.Value; set => Set(value); }

    /// <inheritdoc cref="Fragment.String"/>
    public new string? String { get => base.String; set => Set(value); }

    /// <inheritdoc cref="Fragment.Int"/>
    public new int Int { get => base.Int; set => Set(value); }

    /// <inheritdoc cref="Fragment.Long"/>
    public new long Long { get => base.Long; set => Set(value); }

    /// <inheritdoc cref="Fragment.Float"/>
    public new float Float { get => base.Float; set => Set(value); }

    /// <inheritdoc cref="Fragment.Double"/>
    public new double Double { get => base.Double; set => Set(value); }

    /// <inheritdoc cref="Fragment.Decimal"/>
    public new decimal Decimal { get => base.Decimal; set => Set(value); }

    /// <inheritdoc cref="Fragment.Boolean"/>
    public new bool Boolean { get => base.Boolean; set => Set(value); }

    /// <inheritdoc cref="Fragment.Date"/>
    public new DateTimeOffset Date { get => base.Date; set => Set(value); }

    /// <inheritdoc cref="Fragment.Blob"/>
    public new Blob? Blob { get => base.Blob; set => Set(value); }

    /// <inheritdoc cref="Fragment.Dictionary"/>
    public new MutableDictionaryObject? Dictionary { get => base.Dictionary as MutableDictionaryObject; set => Set(value); }

    /// <inheritdoc cref="Fragment.Array"/>
    public new MutableArrayObject? Array { get => base.Array as MutableArrayObject; set => Set(value); }

    /// <summary>It is a converted value, and stands nowhere.</summary>
    internal bool IsLiteral => _parent is null;

    internal object? Literal { get; }

    internal override Slot Slot => IsLiteral ? ValueImport.Of(Literal, new Trail(null, _key, this)).OpenMutable() : Find(Container, _key);

    private object? Container => _parent is MutableFragment above ? above.Slot.Live : _parent;

    private string Path => Trail.Step((_parent as MutableFragment)?.Path ?? "", _key);

    /// <summary>The place under a key of this one.</summary>
    [AllowNull]
    public new MutableFragment this[string key] { get => new(this, key); set => this[key].Set(value); }

    /// <summary>The place at an index of this one.</summary>
    [AllowNull]
    public new MutableFragment this[int index] { get => new(this, index); set => this[index].Set(value); }

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(string? value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(char value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(bool value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(int value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(long value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(ulong value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(float value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(double value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(decimal value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(DateTimeOffset value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(DateTime value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(Blob? value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(DictionaryObject? value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(ArrayObject? value) => new(value);

    /// <summary>The value, to assign to a subscript.</summary>
    public static implicit operator MutableFragment(System.Array? value) => new(value);

    private void Set(object? value)
    {
        switch (Container, _key)
        {
            case (IMutableContainer<string> dictionary, string key):
                dictionary.Set(key, value);
                break;
            case (MutableArrayObject array, int index) when (uint)index < array.Count:
                array.SetValue(index, value);
                break;
            case (MutableArrayObject array, int):
                throw Refuse(FormattableString.Invariant($"The array's count is {array.Count}. Add to the array instead."));
            default:
                throw Refuse(_parent is MutableFragment above
                    ? $"{Quoting.Quote(above.Path)} {(above.Exists ? "is not" : "does not exist, and must be")} {(_key is int ? "an array" : "a dictionary")}."
                    : "The fragment belongs to no dictionary or array.");
        }
    }

    private InvalidOperationException Refuse(string why) => new($"Could not set {Quoting.Quote(Path)}. {why}");
}
