namespace Apnp.Imaging.Tiff;

/// <summary>A file's byte order, and whether it is a BigTIFF, whose offsets and counts have 64 bits.</summary>
internal readonly record struct TiffDialect(bool IsBigEndian, bool IsBig)
{
    public const int ClassicVersion = 42;
    public const int BigVersion = 43;

    public int OffsetSize => IsBig ? 8 : 4;
    public int HeaderSize => 2 * OffsetSize;

    /// <summary>The size of the number of entries that starts a directory.</summary>
    public int CountSize => IsBig ? 8 : 2;

    /// <summary>A tag and a type, then a count, then the values or their offset.</summary>
    public int EntrySize => 4 + 2 * OffsetSize;

    public FieldType OffsetType => IsBig ? FieldType.Long8 : FieldType.Long;
}
