using Apnp.Cli.Evaluation;
using Apnp.Imaging;
using Apnp.Perf.Quality;

namespace Apnp.Perf.Shots;

/// <summary>
/// A camera with a random tone curve, sensor, sharpening and JPEG quality. It shares no code with the trainer's, and
/// its curves are of other families, so that it can check what that one taught.
/// </summary>
internal sealed class SimulatedCamera
{
    private const int Levels = 1024;

    private readonly Random random;

    /// <summary>The light, where the sensor is full at 1, at even steps of the stored value.</summary>
    private readonly float[] lights = new float[Levels + 1];

    public SimulatedCamera(Random random)
    {
        this.random = random;
        var exposure = random.LogUniform(1.5, 8);
        Func<double, double> film = random.Next(4) switch
        {
            0 => light => light,
            1 => light => Narkowicz(light * exposure / 2),
            2 => light => Hable(light * exposure * 1.5),
            _ => light => Math.Atan(light * exposure),
        };
        for (var level = 1; level <= Levels; level++)
        {
            lights[level] = (float)Inverse(light => Srgb(film(light) / film(1)), (double)level / Levels);
        }
    }

    /// <summary>The light behind a scene. What was nearly white in it was brighter still.</summary>
    public Grey[] Light(Grey[] scene, float exposure = 1)
    {
        var headroom = random.Uniform(0, 3);
        return Shot.Map(scene, (_, _, _, value) =>
        {
            var place = Math.Clamp(value / 255, 0, 1) * Levels;
            var below = Math.Min((int)place, Levels - 1);
            var light = float.Lerp(lights[below], lights[below + 1], place - below);
            return exposure * light * (1 + headroom * Math.Clamp((value - 240) / 15, 0, 1));
        });
    }

    /// <summary>The stored values of light, with no noise.</summary>
    public Grey[] Develop(Grey[] light) => Shot.Map(light, (_, _, _, value) => Stored(value));

    /// <summary>The file that the camera writes of light: a JPEG, or else what a PNG would hold.</summary>
    public Picture Record(Grey[] light, bool isJpeg = true, Func<Grey[], Grey[]>? overlay = null)
    {
        var photons = random.LogUniform(1500, 20_000) / lights[Levels * 7 / 10];
        var sensed = Shot.Map(light, (_, _, _, value) =>
            value + MathF.Sqrt(Math.Clamp(value, 0, 1) / photons + 9 / (photons * photons)) * Shot.Normal(random)
        );
        if (sensed.Length == 3 && random.Chance(0.5))
        {
            sensed = Demosaiced(Shot.Map(sensed, (_, _, _, value) => Math.Min(value, 1)));
        }

        var stored = Develop(sensed);
        var soft = Shot.Blurred(stored, Psf.Gaussian(random.Uniform(0.8, 1.4)), Boundary.Open);
        var amount = random.Chance(0.6) ? random.Uniform(0.2, 0.8) : 0;
        stored = Shot.Map(stored, (channel, row, column, value) =>
            value + amount * (value - soft[channel].Values[row * soft[channel].Width + column])
        );
        stored = overlay?.Invoke(stored) ?? stored;
        var quality = random.Next(82, 97);
        return isJpeg ? Shot.Encoded(stored, image => image.JpegsaveBuffer(q: quality)) : Shot.InBytes(stored);
    }

    private static double Narkowicz(double x) => x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14);

    private static double Hable(double x) => (x * (0.15 * x + 0.05) + 0.004) / (x * (0.15 * x + 0.5) + 0.06) - 1 / 15.0;

    private static double Srgb(double x) => x <= 0.0031308 ? 12.92 * x : 1.055 * Math.Pow(x, 1 / 2.4) - 0.055;

    /// <summary>By bisection, of a rising function on [0, 1].</summary>
    private static double Inverse(Func<double, double> rising, double value)
    {
        var (low, high) = (0.0, 1.0);
        for (var halving = 0; halving < 26; halving++)
        {
            var middle = (low + high) / 2;
            (low, high) = rising(middle) < value ? (middle, high) : (low, middle);
        }

        return high;
    }

    /// <summary>Green from its neighbours, and red and blue from their differences from it.</summary>
    private static Grey[] Demosaiced(Grey[] light)
    {
        var green = Shot.Map([light[1]], (_, row, column, _) => CameraChecks.Demosaiced(light[1], 1, row, column))[0];
        float Green(int row, int column) => green.Values[row * green.Width + column];

        var differences = Shot.Map(light, (_, row, column, value) => value - Green(row, column));
        return Shot.Map(light, (channel, row, column, _) =>
            Green(row, column) + CameraChecks.Demosaiced(differences[channel], channel, row, column)
        );
    }

    private float Stored(float light)
    {
        if (light is <= 0 or >= 1)
        {
            return light <= 0 ? 0 : 255;
        }

        var found = Array.BinarySearch(lights, light);
        var above = Math.Clamp(found < 0 ? ~found : found, 1, Levels);
        return 255f / Levels * (above - (lights[above] - light) / (lights[above] - lights[above - 1]));
    }
}
