using System.Buffers;

namespace Replication.Cli;

/// <summary>The text of what should be one document, or the reason why there is none.</summary>
/// <param name="Line">The line on which it starts, from one.</param>
/// <param name="Text">Its own copy of the bytes.</param>
/// <param name="Fault">Set instead of the text.</param>
internal readonly record struct ImportRecord(long Line, byte[] Text, string? Fault = null);

/// <summary>
/// Cuts UTF-8 input into records without parsing them, so that one that is broken spoils no other. A record is a line,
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

    private enum Shape
    {
        Unknown,

        /// <summary>The first record is an object, and its first line has yet to show whether it spans more.</summary>
        FirstObject,
        Lines,
        Objects,
        Array,
    }

    private bool HasRecord => _record.WrittenCount > 0 || _isTooLong;

    public void Add(ReadOnlySpan<byte> input)
    {
        while (!input.IsEmpty)
        {
            if (_shape == Shape.Lines && HasRecord && input.IndexOfAny((byte)'\n', (byte)'\r') is not 0 and var end)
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
        Emit();
        if (_shape == Shape.Array)
        {
            onRecord(new ImportRecord(_line, [], "The array has no closing ']'. The file may have been cut short."));
        }
    }

    private static bool IsSpace(byte next) => next is (byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n';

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
        _previous = next;
    }

    private void AddToLine(byte next, bool isBreak)
    {
        switch (_shape, next)
        {
            case (Shape.Unknown, (byte)'['):
                _shape = Shape.Array;
                return;
            case (Shape.FirstObject, _) when isBreak:
                (_shape, _lastToken) = (Shape.Objects, (byte)'{');
                _open.Push(_lastToken);
                AddToValue(next, isBreak);
                return;
            case (Shape.Unknown, (byte)'{'):
                _shape = Shape.FirstObject;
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

        (_isInString, _isEscaped) = (false, false);
        if (IsSpace(next))
        {
            _isLineStart |= isBreak;
            Append([next]);
            return;
        }

        // An object that starts a line where no value can stand is the next record, and the last one was left open.
        if (next == '{' && _isLineStart && !(_open.TryPeek(out var inner) && (_lastToken is (byte)':' or (byte)'[' || (_lastToken, inner) is ((byte)',', (byte)'['))))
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
        else if (next is (byte)'}' or (byte)']' && _open.TryPop(out _) && _open.Count == 0)
        {
            Emit();
        }
    }

    private void Append(ReadOnlySpan<byte> text)
    {
        _recordLine = HasRecord ? _recordLine : _line;
        _isTooLong |= _record.WrittenCount + text.Length > RecordBytes;
        _record.Write(_isTooLong ? [] : text);
    }

    private void Emit()
    {
        if (HasRecord)
        {
            onRecord(_isTooLong
                ? new ImportRecord(_recordLine, [], $"The document is larger than the limit of {Limits.DocumentBytes} bytes. Keep large content in blobs.")
                : new ImportRecord(_recordLine, _record.WrittenSpan.ToArray()));
        }

        _record.ResetWrittenCount();
        (_record, _isTooLong) = (_record.Capacity > 1024 * 1024 ? new ArrayBufferWriter<byte>() : _record, false);
        _open.Clear();
    }
}
