namespace Apnp.Tests.Support;

/// <summary>
/// A colour scene as a camera with a filmic curve would record it. Samples are interleaved, and white is 1.
/// </summary>
/// <param name="Truth">The sharp scene.</param>
/// <param name="Y">The shot, in 8-bit steps.</param>
internal sealed record Photographed(Grid Truth, Grid Y)
{
    private const int Margin = 24;

    /// <param name="side">Of the shot.</param>
    /// <param name="psf">Blurs the light.</param>
    /// <param name="lamp">The light of a few small lamps, where the sensor is full at 1.</param>
    public static Photographed Of(int side, Psf psf, double lamp = 0)
    {
        var whole = side + 2 * Margin;
        var scene = Scenes.Sharp(whole, whole, left: 120, top: 60);
        List<(Grid Truth, Grid Y)> channels = [];
        foreach (var gamma in new[] { 0.85, 1, 1.2 })
        {
            var light = new Grid(whole, whole, (i, j) =>
                IsLamp(i - Margin, j - Margin) && lamp > 0
                    ? lamp
                    : Light(Math.Pow(scene[i, j], gamma)) * (lamp > 0 ? 0.1 : 1.5)
            );
            var blurred = Grid.Of(ForwardModel.Observe(light.Floats(), whole, psf, 1, Boundary.Periodic), whole);
            var noise = new float[side * side];
            ForwardModel.AddNoise(noise, 1.5f, seed: channels.Count);
            channels.Add(
                (
                    new Grid(side, side, (i, j) => Stored(light[i + Margin, j + Margin])),
                    new Grid(side, side, (i, j) =>
                        Math.Clamp(
                            Math.Round(255 * Stored(blurred[i + Margin, j + Margin]) + noise[i * side + j]),
                            0,
                            255
                        ) / 255
                    )
                )
            );
        }

        return new(
            Scenes.Interleave([.. channels.Select(each => each.Truth)]),
            Scenes.Interleave([.. channels.Select(each => each.Y)])
        );
    }

    /// <summary>Whether a pixel of the shot lies in one of the lamps.</summary>
    public static bool IsLamp(int i, int j) => i % 64 is >= 30 and < 33 && j % 64 is >= 30 and < 33;

    /// <summary>The decibels by which a result is nearer the truth than the shot is.</summary>
    public double Gain(Grid restored) => Scenes.Psnr(restored, Truth) - Scenes.Psnr(Y, Truth);

    private static double Stored(double light) =>
        Math.Pow(Math.Clamp(6 * Math.Max(light, 0) / (1 + 5 * Math.Max(light, 0)), 0, 1), 1 / 2.2);

    private static double Light(double stored) => Math.Pow(stored, 2.2) / (6 - 5 * Math.Pow(stored, 2.2));
}
