namespace Apnp.Imaging.Fits;

/// <summary>An image's header, and the bytes of the units before and after it.</summary>
internal sealed record FitsMetadata(FitsHeader Header, byte[] Before, byte[] After) : INativeMetadata
{
    private static readonly string[] Structural = ["SIMPLE", "BITPIX", "EXTEND", "BSCALE", "BZERO", "BLANK", ""];

    /// <summary>How many of the other units are images.</summary>
    public int OtherImages { get; init; }

    /// <summary>How many of the other units have data, of any kind.</summary>
    public int OthersWithData { get; init; }

    public PictureFormat? Format => PictureFormat.Fits;

    public IEnumerable<string> Names
    {
        get
        {
            if (
                Header
                    .Keywords.Except(Structural)
                    .Any(keyword => !keyword.StartsWith("NAXIS", StringComparison.Ordinal))
            )
            {
                yield return "the FITS header";
            }

            if (OthersWithData > 0)
            {
                yield return "the other FITS extensions";
            }
        }
    }
}
