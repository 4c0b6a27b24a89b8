namespace Apnp.Imaging.Tiff;

/// <summary>The tags of one page, or of an EXIF block. A tag may come twice, as tifffile's descriptions do.</summary>
internal sealed class TiffDirectory(IEnumerable<TiffEntry> entries)
{
    public List<TiffEntry> Entries { get; } = [.. entries];

    /// <summary>Where it stood in its file.</summary>
    public long Offset { get; init; }

    public TiffEntry? Find(Tag tag) => Entries.Find(entry => entry.Tag == tag);

    public bool Has(Tag tag) => Find(tag) is not null;

    public double[] Numbers(Tag tag) => Find(tag)?.Numbers() ?? [];

    public double? Number(Tag tag) => Numbers(tag) is [var first, ..] ? first : null;

    public int? Integer(Tag tag) => Number(tag) is { } number ? int.CreateSaturating(number) : null;

    public void Set(TiffEntry entry)
    {
        Remove(entry.Tag);
        Entries.Add(entry);
    }

    public void SetShorts(Tag tag, params ReadOnlySpan<double> values) =>
        Set(TiffEntry.Of(tag, FieldType.Short, values));

    public void SetLong(Tag tag, double value) => Set(TiffEntry.Of(tag, FieldType.Long, value));

    /// <summary>Multiplies a positive rational, if it is there.</summary>
    public void Multiply(Tag tag, double factor)
    {
        if (factor != 1 && Number(tag) is > 0 and var value)
        {
            Set(TiffEntry.OfRational(tag, value * factor));
        }
    }

    /// <summary>Exchanges the values of two tags, if both are there.</summary>
    public void Exchange(Tag first, Tag second)
    {
        if (Find(first) is { } one && Find(second) is { } other)
        {
            Set(one with { Tag = second });
            Set(other with { Tag = first });
        }
    }

    public bool Remove(Tag tag) => Entries.RemoveAll(entry => entry.Tag == tag) > 0;
}
