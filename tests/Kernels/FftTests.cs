using System.Numerics;
using Apnp.Kernels;
using Apnp.Kernels.Gpu;
using Apnp.Kernels.Simd;
using ILGPU.Runtime;

namespace Apnp.Tests.Kernels;

[TestFixtureSource(typeof(FftTests), nameof(All))]
public class FftTests(Backend backend)
{
    internal static readonly Backend[] All = Enum.GetValues<Backend>();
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
        var (spectrum, back) = device is GpuDevice gpu ? OnGpu(gpu, plane) : OnCpu(plane);
        var expected = Expected.TryGetValue((width, height), out var known)
            ? known
            : Expected[(width, height)] = Direct(plane);
        var worst = spectrum.Max(entry =>
            (entry.Value - expected(entry.K, entry.L)).Magnitude
            / (width * height * (entry.K + entry.L == 0 ? 1 : 1 / Math.Sqrt(width * height)))
        );
        Assert.That(spectrum, Has.Count.GreaterThan(width * height / 2));
        Assert.That(worst, Is.LessThan(3e-5), $"{width} × {height}");
        Assert.That(
            (1.0 / width / height * back).Distance(plane),
            Is.LessThan(5e-6),
            $"{width} × {height}, there and back"
        );
    }

    private static Func<int, int, Complex> Direct(Grid plane)
    {
        static Complex[] Dft(Complex[] line)
        {
            var roots = line.Select((_, j) => Complex.FromPolarCoordinates(1, -2 * Math.PI * j / line.Length))
                .ToArray();
            var result = new Complex[line.Length];
            for (var k = 0; k < line.Length; k++)
            {
                for (int j = 0, turn = 0; j < line.Length; j++, turn += turn + k < line.Length ? k : k - line.Length)
                {
                    result[k] += line[j] * roots[turn];
                }
            }

            return result;
        }

        var rows = plane.Values.Select(value => new Complex(value, 0)).Chunk(plane.Width).Select(Dft).ToArray();
        var columns = Enumerable
            .Range(0, plane.Width)
            .Select(l => Dft(Array.ConvertAll(rows, row => row[l])))
            .ToArray();
        return (k, l) => columns[l][k];
    }

    private static unsafe (List<(int K, int L, Complex Value)>, Grid) OnCpu(Grid plane)
    {
        using var arena = new Arena();
        using var workers = new Workers(1);
        var fft = new RealFft(plane.Width, plane.Height, 1, workers, arena);
        var (real, spectrum) = (fft.NewPlane(arena), fft.NewSpectrum(arena));
        foreach (var (row, values) in plane.Floats().Chunk(plane.Width).Index())
        {
            values.CopyTo(real[row]);
        }

        fft.Forward(real, spectrum);
        var entries = new List<(int, int, Complex)>();
        for (var index = 0; index < (plane.Height / 2 + 1) * plane.Width; index++)
        {
            var (k, l) = Math.DivRem(index, plane.Width);
            var lanes = spectrum.Row(k / Lanes.Count)[l];
            entries.Add((k, l, new Complex(lanes.Re[k % Lanes.Count], lanes.Im[k % Lanes.Count])));
        }

        real.All.Clear();
        fft.Inverse(spectrum, real);
        return (entries, new Grid(plane.Width, plane.Height, (i, j) => real[i][j]));
    }

    private static (List<(int K, int L, Complex Value)>, Grid) OnGpu(GpuDevice device, Grid plane)
    {
        using var arena = new GpuArena(device.Launcher);
        var fft = new GpuFft(new SpectrumShape(plane.Width, plane.Height, 1), 1, device.Launcher, arena);
        var (real, back, spectrum, one) = (
            arena.Copy(plane.Floats()),
            arena.Take<float>(plane.Values.Length),
            arena.Take<Complex32>(fft.Shape.Size),
            arena.Copy([1])
        );
        fft.Forward(one, new RealPlanes(real, plane.Width, plane.Height), spectrum);
        fft.Inverse(one, new StoredSpectrum(fft.Shape, spectrum), new RealPlanes(back, plane.Width, plane.Height));
        return (
            [
                .. spectrum
                    .GetAsArray(device.Launcher.Stream)
                    .Select(
                        (value, index) => (index % plane.Height, index / plane.Height, new Complex(value.Re, value.Im))
                    ),
            ],
            Grid.Of(back.GetAsArray(device.Launcher.Stream), plane.Width)
        );
    }
}
