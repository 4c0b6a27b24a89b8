namespace Apnp.Imaging.Storage;

/// <summary>
/// What a file's numbers mean: a sample is <c>Zero + Scale × stored</c>, or unknown where it is blank.
/// </summary>
internal sealed record SampleStorage(SampleType Type)
{
    public double Scale { get; init; } = 1;
    public double Zero { get; init; }

    /// <summary>The stored number that marks a missing sample. In memory such a sample is NaN.</summary>
    public double? Blank { get; init; }

    /// <summary>Whether the stored numbers are the samples themselves.</summary>
    public bool IsPlain => !IsScaled && Blank is null;

    public bool IsScaled => Scale != 1 || Zero != 0;

    /// <summary>
    /// For a format with no scaling or blanks: such samples are saved as the floats that they are in memory.
    /// </summary>
    public static SampleStorage PlainFor(Picture picture)
    {
        var type = picture.Storage is { IsPlain: true } stored ? stored.Type : picture.Type;
        return new SampleStorage(type.IsUnsigned ? type with { Kind = SampleKind.Unsigned } : type);
    }

    public double SampleOf(double stored) => stored == Blank ? double.NaN : Zero + Scale * stored;
}
