using System.Numerics.Tensors;
using Apnp.Imaging;

namespace Apnp.Cli.Evaluation;

/// <summary>One column of results: a method at a scale and a noise level.</summary>
internal readonly record struct Cell(Method Method, int Scale, float Noise, bool IsBlind = false);

/// <summary>A sharp picture, cropped to a multiple of the scale, and what is observed of it.</summary>
internal sealed record Degraded(Grey Sharp, Grey Observed, Psf Psf, int Scale, float Noise);

/// <summary>Our reading of the paper's experiment. docs/results.md states it in words.</summary>
internal static class Protocol
{
    /// <summary>The weights of red, green and blue in ITU-R BT.601.</summary>
    private static readonly float[] Luma = [0.299f, 0.587f, 0.114f];

    /// <summary>The first page, as 8-bit grey.</summary>
    public static Grey ReadSharp(string path)
    {
        var picture = PictureReader.Read(path);
        var grey = new float[picture.Width * picture.Height];
        var gain = 255 / picture.GuessWhite();
        for (var channel = 0; channel < picture.Channels; channel++)
        {
            var weight = picture.Channels == 1 ? 1 : Luma[channel];
            TensorPrimitives.MultiplyAdd(picture.Plane(0, channel), gain * weight, grey, grey);
        }

        if (!grey.All(float.IsFinite))
        {
            throw new InvalidPictureException($"{path}: it has pixels that are not finite");
        }

        return new Grey(grey, picture.Width).InEightBits();
    }

    public static Degraded Pose(
        Grey picture,
        Psf psf,
        int scale,
        float noise,
        int seed,
        Boundary boundary = Boundary.Periodic
    )
    {
        var sharp = picture.Crop(0, 0, picture.Width / scale * scale, picture.Height / scale * scale);
        var blurred = ForwardModel.Observe(sharp.Values, sharp.Width, psf, scale, boundary);
        var observed = new Grey(blurred, sharp.Width / scale).InEightBits();
        ForwardModel.AddNoise(observed.Values, noise, seed);
        return new(sharp, observed, psf, scale, noise);
    }

    public static (Grey Restored, Report Report) Solve(Degraded problem, PlanCache plans, PlanOptions options)
    {
        var scaled = options with { Scale = problem.Scale };
        var plan = plans.For(problem.Observed.Width, problem.Observed.Height, problem.Psf, scaled);
        plan.White = 255;
        var restored = new float[problem.Sharp.Values.Length];
        var report = plan.Restore<float>(problem.Observed.Values, problem.Noise, restored);
        return (new Grey(restored, problem.Sharp.Width).InEightBits(), report);
    }

    public static double Psnr(Degraded problem, Grey restored) =>
        Metrics.Psnr(restored.WithoutBorder(problem.Scale), problem.Sharp.WithoutBorder(problem.Scale));
}
