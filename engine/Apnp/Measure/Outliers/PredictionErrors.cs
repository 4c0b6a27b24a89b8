using Apnp.Images;

namespace Apnp.Measure.Outliers;

/// <summary>One plane of a frame, with the prediction errors that its scene and its noise can account for.</summary>
internal readonly ref struct PredictionErrors
{
    /// <summary>Noise reaches this many deviations about once in a hundred megapixels.</summary>
    private const float Deviations = 5.7f;

    /// <summary>Photographs stay under 0.8 times the predictor's scene response.</summary>
    private const float SceneFactor = 0.9f;

    /// <summary>
    /// The noise seldom peaks where the scene does, so only this fraction of its limit is added to the scene's.
    /// </summary>
    private const float NoiseFraction = 0.4f;

    /// <summary>No error under this fraction of the frame's contrast is worth setting a region aside for.</summary>
    private const float MinFractionOfContrast = 0.02f;

    /// <summary>With less grain than this, as after JPEG, a smooth part of the scene can be constant.</summary>
    private const float MinGrain = 0.7f / 255;

    private readonly Predictor predictor;
    private readonly PlaneNoise noise;
    private readonly float offset;
    private readonly MeasuredErrors measured;

    /// <param name="frame">The frame.</param>
    /// <param name="plane">Which of its planes.</param>
    /// <param name="predictor">The filter for its PSF.</param>
    /// <param name="noise">That plane's own noise.</param>
    /// <param name="offset">The noise model's offset.</param>
    /// <param name="contrast">The range of the frame's brightness.</param>
    public PredictionErrors(
        in Frame frame,
        int plane,
        Predictor predictor,
        PlaneNoise noise,
        float offset,
        float contrast
    )
    {
        this.predictor = predictor;
        this.noise = noise;
        this.offset = offset;
        Values = frame[plane].Values;
        Luma = frame.Luma.Values;
        Width = frame.Width;
        Height = frame.Height;
        Contrast = contrast;
        SceneLimit = contrast * (SceneFactor * predictor.SceneResponse + MinFractionOfContrast);

        measured = new MeasuredErrors(predictor, Values, Luma, Width);
    }

    public Span<float> Values { get; }
    public ReadOnlySpan<float> Luma { get; }
    public bool IsLuma => Values == Luma;
    public int Width { get; }
    public int Height { get; }
    public float Contrast { get; }

    /// <summary>The largest error that a scene within the frame's contrast leaves.</summary>
    public float SceneLimit { get; }

    public float Error(int row, int column) => predictor.Error(Values, Width, row, column);

    /// <summary>What a fault of 1 in one pixel adds to the error at another.</summary>
    public float Response((int Row, int Column) fault, int row, int column) =>
        predictor.Response(fault, Width, Height, row, column);

    /// <summary>The deviation of a sample's noise at a brightness.</summary>
    public float Deviation(float brightness) =>
        Math.Max(noise.Deviation(255 * brightness - offset) / 255, measured.At(brightness) / predictor.NoiseResponse);

    /// <summary>Whether the finest noise is so strong that a constant area cannot be part of the scene.</summary>
    public bool HasGrain => measured.At(float.MaxValue) / predictor.NoiseResponse > MinGrain;

    /// <summary>
    /// How far past its limit an error must be to start a region. Noise that a camera has smoothed has also been
    /// through gamma and a mosaic, and has rare values well beyond a normal one's. In chroma, the mosaic also
    /// leaves false colours along edges.
    /// </summary>
    public float Tail => noise.IsWhite ? 1 : (IsLuma ? 1.5f : 3);

    /// <summary>No pixel's <see cref="NoiseLimit"/> is under this.</summary>
    public float MinNoiseLimit =>
        Deviations * Math.Max(predictor.NoiseResponse * noise.Floor / 255, measured.At(float.MaxValue));

    /// <summary>The largest error that noise leaves at a brightness.</summary>
    public float NoiseLimit(float brightness) => Deviations * predictor.NoiseResponse * Deviation(brightness);

    /// <summary>The largest error that the scene and the noise leave at a pixel.</summary>
    /// <param name="row">The pixel's row.</param>
    /// <param name="column">The pixel's column.</param>
    /// <param name="leniency">A factor on the scene's part, for a pixel that is suspect already.</param>
    public float Limit(int row, int column, float leniency = 1)
    {
        var noiseLimit = NoiseLimit(Luma[row * Width + column]);
        return Math.Max(leniency * SceneLimit + NoiseFraction * noiseLimit, MathF.Sqrt(leniency) * noiseLimit);
    }

    /// <summary>
    /// The range of the brightness, or of this plane if that is more, near a pixel, over the frame's.
    /// </summary>
    public float FractionOfContrast(int row, int column, int radius)
    {
        var ofLuma = RangeNear(Luma, row, column, radius);
        return (IsLuma ? ofLuma : Math.Max(ofLuma, RangeNear(Values, row, column, radius))) / Contrast;
    }

    private float RangeNear(ReadOnlySpan<float> plane, int row, int column, int radius)
    {
        var left = Math.Max(column - radius, 0);
        var length = Math.Min(column + radius + 1, Width) - left;
        var least = float.MaxValue;
        var greatest = float.MinValue;
        for (var i = Math.Max(row - radius, 0); i <= Math.Min(row + radius, Height - 1); i++)
        {
            var extremes = Extremes.Of(plane.Slice(i * Width + left, length));
            least = Math.Min(least, extremes.Min);
            greatest = Math.Max(greatest, extremes.Max);
        }

        return greatest - least;
    }
}
