namespace Apnp.Cli.Video;

/// <summary>A pipe whose first bytes can be looked at, and still be read.</summary>
internal sealed class PeekedStream(Stream inner) : Stream
{
    private readonly Queue<byte> peeked = [];

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>
    /// Takes the signature if the stream starts with it. It waits for no byte after the first that differs.
    /// </summary>
    public bool TryTake(ReadOnlySpan<byte> signature)
    {
        foreach (var expected in signature)
        {
            var next = inner.ReadByte();
            if (next >= 0)
            {
                peeked.Enqueue((byte)next);
            }

            if (next != expected)
            {
                return false;
            }
        }

        peeked.Clear();
        return true;
    }

    public override int Read(Span<byte> buffer)
    {
        if (peeked.Count == 0 || buffer.IsEmpty)
        {
            return inner.Read(buffer);
        }

        buffer[0] = peeked.Dequeue();
        return 1;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
