using System.Buffers;
using System.Text.Json;

namespace Replication.Cli;

/// <summary>
/// Cuts UTF-8 input into records before parsing them, so that one that is broken spoils no other. A record is a line,
/// unless the input opens with an array or with an object spread over lines.
/// </summary>
internal sealed class RecordSplitter(Action<ImportRecord> onRecord)
{
    /// <summary>Generous, since indentation and escapes can make the text of a document much longer than the document.</summary>
    private const int RecordBytes = 4 * Limits.DocumentBytes;

    private readonly Stack<byte> _open = new();
    private ArrayBufferWriter<byte> _record = new();
    private Shape _shape;
    private long _line = 1;
    private long _recordLine;
    private bool _isTooLong;
    private byte _previous;

    // Only for the shapes in which a record may span lines.
    private byte _lastToken;
    private bool _isInString;
    private bool _isEscaped;
    private bool _isLineStart = true;
    private bool _isBroken;
    private long _column;
    private long _indent;
    private long _recordColumn;
    private long _elements;

    private enum Shape
    {
        Unknown,

        /// <summary>A line such as a title or a comment, which says nothing about what follows.</summary>
        Preamble,

        /// <summary>The first record is an object, and its first line has yet to show whether it spans more.</summary>
        FirstObject,
        Lines,
        Objects,
        Array,
    }

    private bool HasRecord => _record.WrittenCount > 0 || _isTooLong;

    /// <summary>Whether the line is indented under the record's start. Valid JSON is never judged by this, only what is broken.</summary>
    private bool IsIndented => HasRecord && _line > _recordLine && _indent > _recordColumn;

    private bool IsValueDue => _open.TryPeek(out var inner) && (_lastToken is (byte)':' or (byte)'[' || (_lastToken, inner) is ((byte)',', (byte)'['));

    public void Add(ReadOnlySpan<byte> input)
    {
        while (!input.IsEmpty)
        {
            if (_shape is Shape.Lines or Shape.Preamble && HasRecord && input.IndexOfAny((byte)'\n', (byte)'\r') is not 0 and var end)
            {
                var text = end < 0 ? input : input[..end];
                Append(text);
                _previous = text[^1];
                input = input[text.Length..];
                continue;
            }

            Add(input[0]);
            input = input[1..];
        }
    }

    public void Finish()
    {
        if (_shape is Shape.Array or Shape.Objects && _open.Count > 0)
        {
            Emit("The document is still open where the input ends. The file was cut short, or a quote or a bracket is missing and hides all that follows.");
            return;
        }

        Emit();
        if (_shape == Shape.Array)
        {
            onRecord(new ImportRecord(new ImportPlace(_line), [], "The array has no closing ']'. The file may have been cut short."));
        }
    }

    private static bool IsSpace(byte next) => next is (byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n';

    private static bool IsJson(ReadOnlySpan<byte> text)
    {
        try
        {
            var reader = new Utf8JsonReader(text, JsonText.ReaderOptions);
            return reader.Read() && reader.TrySkip();
        }
        catch (JsonException)
        {
            return false;
        }
    }

    private void Add(byte next)
    {
        var isBreak = next is (byte)'\r' or (byte)'\n';

        // Between records, the bytes of a byte-order mark count as space: files that were joined have several.
        if (!HasRecord && (IsSpace(next) || (_previous, next) is (_, 0xEF) or (0xEF, 0xBB) or (0xBB, 0xBF)))
        {
            _isLineStart |= isBreak;
        }
        else if (_shape is Shape.Objects or Shape.Array)
        {
            AddToValue(next, isBreak);
        }
        else
        {
            AddToLine(next, isBreak);
        }

        _line += isBreak && (_previous, next) is not ((byte)'\r', (byte)'\n') ? 1 : 0;
        (_previous, _column) = (next, isBreak ? 0 : _column + 1);
    }

    private void AddToLine(byte next, bool isBreak)
    {
        switch (_shape, next)
        {
            case (Shape.Unknown, (byte)'['):
                (_shape, _elements) = (Shape.Array, 0);
                return;
            case (Shape.FirstObject, _) when isBreak:
                (_shape, _lastToken) = (Shape.Objects, (byte)'{');
                _open.Push(_lastToken);
                AddToValue(next, isBreak);
                return;
            case (Shape.Unknown, (byte)'{'):
                _shape = Shape.FirstObject;
                break;
            case (Shape.Unknown or Shape.Preamble, _):
                _shape = isBreak ? Shape.Unknown : Shape.Preamble;
                break;
            case (_, _) when !IsSpace(next):
                _shape = Shape.Lines;
                break;
        }

        if (isBreak)
        {
            Emit();
        }
        else
        {
            Append([next]);
        }
    }

    private void AddToValue(byte next, bool isBreak)
    {
        // No string spans lines, so a lost quote misleads only to the end of its line.
        if (_isInString && !isBreak)
        {
            (_isInString, _isEscaped) = (_isEscaped || next != '"', !_isEscaped && next == '\\');
            Append([next]);
            return;
        }

        (_isBroken, _isInString, _isEscaped) = (_isBroken || (_isInString && IsIndented), false, false);
        if (IsSpace(next))
        {
            // Each line ends in one LF, which is what the parser counts.
            _isLineStart |= isBreak;
            Append((_previous, next) is ((byte)'\r', (byte)'\n') ? [] : [isBreak ? (byte)'\n' : next]);
            return;
        }

        var startsLine = _isLineStart;
        _indent = startsLine ? _column : _indent;

        // A broken record runs to the end of its indentation, so that objects nested in it cannot pass for documents.
        if (_isBroken && (IsIndented || next == '}'))
        {
            Append([next]);
            _isLineStart = false;
            if (!IsIndented)
            {
                Emit();
            }

            return;
        }

        // An object that starts a line where no value can stand is the next record, and the last one was left open.
        if (_isBroken || (next == '{' && startsLine && !IsIndented && !IsValueDue))
        {
            Emit();
        }

        (_isLineStart, _lastToken) = (false, next);
        if (_open.Count == 0 && (next == ',' || (next == ']' && _shape == Shape.Array)))
        {
            Emit();
            _shape = next == ']' ? Shape.Unknown : _shape;
            return;
        }

        Append([next]);
        _isInString = next == '"';
        if (next is (byte)'{' or (byte)'[' && !_isTooLong)
        {
            _open.Push(next);
        }
        else if (next is (byte)'}' or (byte)']' && _open.Count > 0)
        {
            Close(next == '}' ? (byte)'{' : (byte)'[');
        }
    }

    private void Close(byte opener)
    {
        if (IsIndented && (_open.Peek() != opener || (_open.Count == 1 && !IsJson(_record.WrittenSpan))))
        {
            _isBroken = true;
            return;
        }

        // A brace closes the arrays that were left open inside its object, and a stray square bracket closes nothing.
        while (opener == '{' && _open.Count > 1 && _open.Peek() != opener)
        {
            _open.Pop();
        }

        if (opener == '{' || _open.Peek() == opener)
        {
            _open.Pop();
        }

        if (_open.Count == 0)
        {
            Emit();
        }
    }

    private void Append(ReadOnlySpan<byte> text)
    {
        (_recordLine, _recordColumn) = HasRecord ? (_recordLine, _recordColumn) : (_line, _column);
        _isTooLong |= _record.WrittenCount + text.Length > RecordBytes;
        _record.Write(_isTooLong ? [] : text);
    }

    private void Emit(string? fault = null)
    {
        if (HasRecord)
        {
            fault ??= _isTooLong ? $"The document is larger than the limit of {Limits.DocumentBytes} bytes. Keep large content in blobs." : null;
            var place = new ImportPlace(_recordLine, _shape == Shape.Array ? ++_elements : 0);
            onRecord(new ImportRecord(place, fault is null ? _record.WrittenSpan.ToArray() : [], fault));
        }

        _record.ResetWrittenCount();
        (_record, _isTooLong, _isBroken) = (_record.Capacity > 1024 * 1024 ? new ArrayBufferWriter<byte>() : _record, false, false);
        _open.Clear();
    }
}
