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

    public double SampleOf(double stored) => stored == Blank ? double.NaN : Zero + Scale * stored;
}
