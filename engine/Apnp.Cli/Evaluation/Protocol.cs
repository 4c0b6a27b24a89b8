using Apnp.Imaging;

namespace Apnp.Cli.Evaluation;

/// <summary>One column of results: a method at a scale and a noise level.</summary>
internal readonly record struct Cell(Method Method, int Scale, float Noise);

/// <summary>A sharp picture, cropped to a multiple of the scale, and what is observed of it.</summary>
internal sealed record Problem(Grey Sharp, Grey Observed, Psf Psf, int Scale, float Noise);

/// <summary>Our reading of the paper's experiment. docs/results.md states it in words.</summary>
internal static class Protocol
{
    private static readonly float[] Luma = [0.299f, 0.587f, 0.114f];

    /// <summary>The first page, as 8-bit grey.</summary>
    public static Grey ReadSharp(string path)
    {
        var picture = PictureReader.Read(path);
        var (grey, gain) = (new float[picture.Width * picture.Height], 255 / picture.GuessWhite());
        for (var channel = 0; channel < picture.Channels; channel++)
        {
            System.Numerics.Tensors.TensorPrimitives.MultiplyAdd(
                picture.Plane(0, channel),
                gain * (picture.Channels == 1 ? 1 : Luma[channel]),
                grey,
                grey
            );
        }

        return grey.All(float.IsFinite)
            ? new Grey(grey, picture.Width).InEightBits()
            : throw new InvalidPictureException($"{path}: it has pixels that are not finite");
    }

    public static Problem Pose(
        Grey picture,
        Psf psf,
        int scale,
        float noise,
        int seed,
        Boundary boundary = Boundary.Periodic
    )
    {
        var sharp = picture.Crop(0, 0, picture.Width / scale * scale, picture.Height / scale * scale);
        var observed = new Grey(
            ForwardModel.Observe(sharp.Values, sharp.Width, psf, scale, boundary),
            sharp.Width / scale
        ).InEightBits();
        ForwardModel.AddNoise(observed.Values, noise, seed);
        return new(sharp, observed, psf, scale, noise);
    }

    public static (Grey Restored, Report Report) Solve(Problem problem, PlanCache plans, PlanOptions options)
    {
        var plan = plans.For(
            problem.Observed.Width,
            problem.Observed.Height,
            problem.Psf,
            options with
            {
                Scale = problem.Scale,
            }
        );
        plan.White = 255;
        var restored = new float[problem.Sharp.Values.Length];
        var report = plan.Restore<float>(problem.Observed.Values, problem.Noise, restored);
        return (new Grey(restored, problem.Sharp.Width).InEightBits(), report);
    }

    public static double Psnr(Problem problem, Grey restored) =>
        Metrics.Psnr(restored.WithoutBorder(problem.Scale), problem.Sharp.WithoutBorder(problem.Scale));

    public static double Ssim(Problem problem, Grey restored) =>
        Metrics.Ssim(restored.WithoutBorder(problem.Scale), problem.Sharp.WithoutBorder(problem.Scale));
}
