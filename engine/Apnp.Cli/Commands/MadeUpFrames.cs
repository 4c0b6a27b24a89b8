namespace Apnp.Cli.Commands;

/// <summary>Blurred, noisy blobs to time: the open boundary takes as many steps on these as on a photograph.</summary>
internal static class MadeUpFrames
{
    /// <summary>On the 0–255 scale.</summary>
    public const float Noise = 5;

    /// <summary>Interleaved samples, where white is 1.</summary>
    public static float[] Of(int width, int rows, int channels, Psf psf)
    {
        var samples = new float[width * rows * channels];
        for (var channel = 0; channel < channels; channel++)
        {
            var blurred = ForwardModel.Observe(Blobs(width, rows, phase: channel), width, psf, 1, Boundary.Open);
            for (var index = 0; index < blurred.Length; index++)
            {
                samples[index * channels + channel] = blurred[index];
            }
        }

        ForwardModel.AddNoise(samples, Noise / 255, seed: 0);
        return samples;
    }

    private static float[] Blobs(int width, int rows, int phase)
    {
        var sharp = new float[width * rows];
        for (var index = 0; index < sharp.Length; index++)
        {
            var (row, column) = Math.DivRem(index, width);
            var across = MathF.Sin(0.11f * column + 2 * MathF.Sin(0.05f * row) + phase);
            var down = MathF.Cos(0.07f * row + 0.02f * column);
            sharp[index] = 0.5f + 0.25f * MathF.Sign(across + down);
        }

        return sharp;
    }
}
