namespace Apnp.Kernels;

/// <summary>The sizes of a problem, and where its picture lies on the grid that is transformed.</summary>
/// <param name="Width">Of the observed picture.</param>
/// <param name="Height">Of the observed picture.</param>
/// <param name="CoarseWidth">Of the low-resolution grid: the picture and, for the open boundary, the unseen samples around it.</param>
/// <param name="CoarseHeight">Likewise.</param>
/// <param name="Scale">The decimation factor s.</param>
/// <param name="Channels">Of C x: 2 for C = D, 1 for C = I.</param>
/// <param name="HasDual">Whether there is a dual variable u.</param>
/// <param name="Planes">In one upload.</param>
/// <param name="Batch">The most planes that are ever solved together.</param>
internal readonly record struct Layout(
    int Width,
    int Height,
    int CoarseWidth,
    int CoarseHeight,
    int Scale,
    int Channels,
    bool HasDual,
    int Planes = 1,
    int Batch = 1
)
{
    /// <summary>The denoiser takes sides that are multiples of this.</summary>
    public const int Granule = 8;

    public bool IsOpen => CoarseWidth > Width || CoarseHeight > Height;

    // The picture is centred, so that the grid's seam lies as far from it as it can.
    public int Left => (CoarseWidth - Width) / 2;
    public int Top => (CoarseHeight - Height) / 2;

    public int FineWidth => CoarseWidth * Scale;
    public int FineHeight => CoarseHeight * Scale;
    public int PaddedWidth => RoundUp(FineWidth, Granule);
    public int PaddedHeight => RoundUp(FineHeight, Granule);
    public int RestoredWidth => Width * Scale;
    public int RestoredHeight => Height * Scale;

    public int ObservedArea => Width * Height;
    public int RestoredArea => RestoredWidth * RestoredHeight;
    public int PaddedArea => PaddedWidth * PaddedHeight;

    public static int RoundUp(int value, int multiple) => (value + multiple - 1) / multiple * multiple;

    /// <summary>The length of an open grid: the first from <paramref name="least"/> that the denoiser need not pad and the FFT likes.</summary>
    public static int QuickLength(int least, int scale)
    {
        var length = least;
        while (
            length * scale % Granule != 0
            || Lengths.PrimeFactors(length).Any(prime => prime > Lengths.LargestQuickPrime)
        )
        {
            length++;
        }

        return length;
    }
}
