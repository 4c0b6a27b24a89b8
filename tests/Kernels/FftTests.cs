using System.Numerics;
using Apnp.Kernels;

namespace Apnp.Tests.Kernels;

[TestFixtureSource(typeof(Backends), nameof(Backends.Present))]
public class FftTests(Backend backend)
{
    private static readonly Dictionary<(int, int), Func<int, int, Complex>> Expected = [];

    [Test]
    public void MatchesTheDirectDftAtEveryLengthUpTo130()
    {
        for (var length = 1; length <= 130; length++)
        {
            Check(Backends.Open(backend), length, 3);
            Check(Backends.Open(backend), 2, length);
        }
    }

    [TestCase(481, 321)]
    [TestCase(321, 481)]
    [TestCase(8192, 2)]
    [TestCase(3, 8209)]
    public void MatchesTheDirectDft(int width, int height) => Check(Backends.Open(backend), width, height);

    internal static void Check(IBackend device, int width, int height)
    {
        var plane = Grid.Random(width, height, width + height);
        using var fourier = device.PlanFourier(width, height);
        var real = new float[fourier.Bins];
        var imaginary = new float[fourier.Bins];
        var back = new float[width * height];
        fourier.Forward(plane.Floats(), real, imaginary);
        fourier.Inverse(real, imaginary, back);

        if (!Expected.TryGetValue((width, height), out var expected))
        {
            expected = Expected[(width, height)] = Direct(plane);
        }

        // The mean of a random plane grows with its area, and every other frequency with the root of that.
        double Error(int bin) =>
            (new Complex(real[bin], imaginary[bin]) - expected(bin / width, bin % width)).Magnitude
            / (bin == 0 ? width * height : Math.Sqrt(width * height));

        Assert.That(Enumerable.Range(0, fourier.Bins).Max(Error), Is.LessThan(3e-5), $"{width} × {height}");
        Assert.That(Grid.Of(back, width).Distance(plane), Is.LessThan(5e-6), $"{width} × {height}, there and back");
    }

    private static Func<int, int, Complex> Direct(Grid plane)
    {
        var rows = plane.Values.Select(value => new Complex(value, 0)).Chunk(plane.Width).Select(Dft).ToArray();
        var columns = Enumerable
            .Range(0, plane.Width)
            .Select(l => Dft(Array.ConvertAll(rows, row => row[l])))
            .ToArray();
        return (k, l) => columns[l][k];
    }

    private static Complex[] Dft(Complex[] line)
    {
        var roots = line.Select((_, j) => Complex.FromPolarCoordinates(1, -2 * Math.PI * j / line.Length)).ToArray();
        var result = new Complex[line.Length];
        for (var k = 0; k < line.Length; k++)
        {
            var turn = 0; // j · k, modulo the length
            for (var j = 0; j < line.Length; j++)
            {
                result[k] += line[j] * roots[turn];
                turn += turn + k < line.Length ? k : k - line.Length;
            }
        }

        return result;
    }
}
