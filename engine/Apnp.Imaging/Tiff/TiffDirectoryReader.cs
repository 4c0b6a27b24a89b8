using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// Reads the directories of a TIFF or an EXIF block with every tag, known or not, as libtiff does not.
/// </summary>
internal sealed class TiffDirectoryReader
{
    /// <summary>About the memory that an entry takes beside its values.</summary>
    private const int EntryCost = 100;

    /// <summary>A page points to EXIF, which points to its interoperability directory.</summary>
    private const int DeepestChild = 2;

    private readonly Stream file;
    private readonly long first;

    /// <summary>Entries may share their values, so a small file could ask for any amount of memory.</summary>
    private long bytesLeft;

    public TiffDirectoryReader(Stream file)
    {
        this.file = file;
        var start = file.ReadAt(0, 4);
        Dialect = new TiffDialect(IsBigEndian: start[0] == 'M', IsBig: start.Contains((byte)TiffDialect.BigVersion));
        first = NumberAt(Dialect.OffsetSize, Dialect.OffsetSize);
        bytesLeft = 10 * file.Length + (64 << 20);
    }

    public TiffDialect Dialect { get; }

    /// <summary>Tags whose values are outside the file or of no known type. They are passed over.</summary>
    public SortedSet<Tag> Unreadable { get; } = [];

    /// <summary>Whether the last page points on to something that is not a directory.</summary>
    public bool IsChainBroken { get; private set; }

    public static bool Matches(ReadOnlySpan<byte> start) =>
        start
            is [(byte)'I', (byte)'I', TiffDialect.ClassicVersion or TiffDialect.BigVersion, 0, ..]
                or [(byte)'M', (byte)'M', 0, TiffDialect.ClassicVersion or TiffDialect.BigVersion, ..];

    /// <summary>The first directory of a block of metadata, or null if the block is damaged.</summary>
    public static TiffDirectory? TryReadFirst(byte[] block, out bool isBigEndian)
    {
        isBigEndian = block is [(byte)'M', ..];
        try
        {
            return Matches(block) ? new TiffDirectoryReader(new MemoryStream(block)).ReadChain()[0] : null;
        }
        catch (InvalidPictureException)
        {
            return null;
        }
    }

    /// <summary>The file's pages: at least one.</summary>
    public List<TiffDirectory> ReadChain()
    {
        List<TiffDirectory> chain = [];
        HashSet<long> seen = [];
        for (var offset = first; offset != 0 && seen.Add(offset); )
        {
            if (TryRead(offset, depth: 0, out offset) is not { } directory)
            {
                IsChainBroken = true;
                break;
            }

            chain.Add(directory);
        }

        if (chain.Count == 0)
        {
            throw Refusal.Damaged("its TIFF directory is missing");
        }

        return chain;
    }

    /// <summary>The pictures that hang from a page: a pyramid's levels, or the real picture behind a preview.</summary>
    public List<TiffDirectory> ReadSubIfds(TiffDirectory page) =>
        [.. page.Numbers(Tag.SubIfds).Select(offset => TryRead((long)offset, depth: 0, out _)).OfType<TiffDirectory>()];

    private TiffDirectory? TryRead(long offset, int depth, out long next)
    {
        next = 0;
        if (offset < Dialect.HeaderSize || !file.Holds(offset, Dialect.CountSize))
        {
            return null;
        }

        var count = NumberAt(offset, Dialect.CountSize);
        var start = offset + Dialect.CountSize;
        if (count is < 1 or > ushort.MaxValue || !file.Holds(start, count * Dialect.EntrySize))
        {
            return null;
        }

        Spend(count * EntryCost);
        var table = file.ReadAt(start, count * Dialect.EntrySize);
        var end = start + table.Length;
        next = file.Holds(end, Dialect.OffsetSize) ? NumberAt(end, Dialect.OffsetSize) : 0;
        var entries = table
            .Chunk(Dialect.EntrySize)
            .Select((entry, index) => TryReadEntry(entry, start + index * Dialect.EntrySize, depth));
        return new TiffDirectory(entries.OfType<TiffEntry>()) { Offset = offset };
    }

    private TiffEntry? TryReadEntry(byte[] bytes, long place, int depth)
    {
        var tag = (Tag)Number(bytes.AsSpan(0, 2));
        var type = (FieldType)Number(bytes.AsSpan(2, 2));
        var count = Number(bytes.AsSpan(4, Dialect.OffsetSize));
        var data = TryReadValues(count, TiffEntry.SizeOf(type), bytes[^Dialect.OffsetSize..]);
        var entry = data is null ? null : new TiffEntry(tag, type, data) { TypeOffset = place + 2 };
        if (entry is not null && Dialect.IsBigEndian)
        {
            entry = entry with { Data = entry.Swapped() };
        }

        if (entry is not null && tag is Tag.Exif or Tag.Gps or Tag.Interoperability)
        {
            var child =
                depth < DeepestChild && entry.Numbers() is [var offset]
                    ? TryRead((long)offset, depth + 1, out _)
                    : null;
            entry = child is null ? null : entry with { Child = child };
        }

        if (entry is null)
        {
            Unreadable.Add(tag);
        }

        return entry;
    }

    /// <summary>Values that fit stand in the entry's last field. Otherwise it holds their offset.</summary>
    private byte[]? TryReadValues(long count, int size, byte[] field)
    {
        if (size == 0 || count < 0 || count > file.Length)
        {
            return null;
        }

        var length = count * size;
        if (length <= field.Length)
        {
            return field[..(int)length];
        }

        if (!file.Holds(Number(field), length))
        {
            return null;
        }

        Spend(length);
        return file.ReadAt(Number(field), length);
    }

    private void Spend(long bytes)
    {
        bytesLeft -= bytes;
        if (bytesLeft < 0)
        {
            throw new InvalidPictureException(
                "its tags add up to many times the size of the file; save it without them"
            );
        }
    }

    private long NumberAt(long offset, int size) => Number(file.ReadAt(offset, size));

    private long Number(ReadOnlySpan<byte> bytes) => (long)Bytes.Read(bytes, Dialect.IsBigEndian);
}
