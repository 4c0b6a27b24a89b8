namespace Apnp.Measure.Noise;

/// <summary>Hann's window, under which the noise estimators take their spectra.</summary>
internal static class Hann
{
    public static float[] Window(int length) => Table.Of(length, j => At(j, length));

    public static void Taper(Span<float> values)
    {
        for (var j = 0; j < values.Length; j++)
        {
            values[j] *= At(j, values.Length);
        }
    }

    /// <summary>The fraction of a frequency that shows in a bin, at each step away from it.</summary>
    /// <param name="length">The window's.</param>
    /// <param name="oversampling">The steps in one bin.</param>
    /// <param name="steps">How many to give, from an offset of zero.</param>
    public static float[] Leakage(int length, int oversampling, int steps)
    {
        var window = Window(length);
        return Table.Of(steps, step => (float)Power(window, (double)step / oversampling) / oversampling);
    }

    /// <summary>|W|², so many bins from the centre.</summary>
    private static double Power(float[] window, double bins)
    {
        var real = 0.0;
        var imaginary = 0.0;
        for (var j = 0; j < window.Length; j++)
        {
            var (sine, cosine) = double.SinCosPi(2 * bins * j / window.Length);
            real += window[j] * cosine;
            imaginary += window[j] * sine;
        }

        return (real * real + imaginary * imaginary) / window.Length;
    }

    /// <summary>Scaled so that its squares sum to 1. White noise of variance v then gives v in every bin.</summary>
    private static float At(int j, int length) =>
        (float)(Math.Pow(double.SinPi((j + 0.5) / length), 2) / Math.Sqrt(3.0 / 8 * length));
}
