using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// Lays a TIFF out as its header, then all its pixels, then its directories. It never seeks in the file.
/// </summary>
internal sealed class TiffDirectoryWriter(TiffDialect dialect)
{
    /// <summary>
    /// The pixels start at <see cref="TiffDialect.HeaderSize"/>, which the directories' offsets count on.
    /// </summary>
    public void Write(Stream file, long pixelsLength, Action writePixels, IEnumerable<TiffDirectory> pages)
    {
        var position = Even(dialect.HeaderSize + pixelsLength);
        file.Write(dialect.IsBigEndian ? "MM"u8 : "II"u8);
        Put(file, dialect.IsBig ? TiffDialect.BigVersion : TiffDialect.ClassicVersion, 2);
        if (dialect.IsBig)
        {
            Put(file, dialect.OffsetSize, 2);
            Put(file, 0, 2);
        }

        Put(file, position, dialect.OffsetSize);
        writePixels();
        file.Write(new byte[pixelsLength % 2]);

        var chain = pages.ToList();
        foreach (var (index, page) in chain.Index())
        {
            var bytes = Encode(page, position, hasNext: index + 1 < chain.Count);
            file.Write(bytes);
            position += bytes.Length;
        }
    }

    /// <summary>TIFF wants everything to start at an even offset.</summary>
    private static long Even(long offset) => offset + offset % 2;

    /// <summary>
    /// The table of entries, followed by the values that do not fit in it and by the child directories.
    /// </summary>
    private byte[] Encode(TiffDirectory directory, long position, bool hasNext)
    {
        var tableLength = dialect.CountSize + directory.Entries.Count * dialect.EntrySize + dialect.OffsetSize;
        using var table = new MemoryStream();
        using var values = new MemoryStream();
        long NextFree() => position + tableLength + values.Length;

        Put(table, directory.Entries.Count, dialect.CountSize);
        foreach (var original in directory.Entries.OrderBy(entry => entry.Tag))
        {
            var entry = original;
            if (entry.Child is { } child)
            {
                entry = TiffEntry.Of(entry.Tag, dialect.OffsetType, NextFree());
                values.Write(Encode(child, NextFree(), hasNext: false));
            }

            Put(table, (long)entry.Tag, 2);
            Put(table, (long)entry.Type, 2);
            Put(table, entry.Count, dialect.OffsetSize);
            var data = dialect.IsBigEndian ? entry.Swapped() : entry.Data;
            if (data.Length <= dialect.OffsetSize)
            {
                table.Write([.. data, .. new byte[dialect.OffsetSize - data.Length]]);
                continue;
            }

            Put(table, NextFree(), dialect.OffsetSize);
            values.Write(data);
            values.Write(new byte[data.Length % 2]);
        }

        Put(table, hasNext ? NextFree() : 0, dialect.OffsetSize);
        values.WriteTo(table);
        return table.ToArray();
    }

    private void Put(Stream stream, long value, int size)
    {
        Span<byte> bytes = stackalloc byte[size];
        Bytes.Write((ulong)value, bytes, dialect.IsBigEndian);
        stream.Write(bytes);
    }
}
