using System.Diagnostics;
using Apnp.Cli.Commands;
using Apnp.Imaging;

namespace Apnp.Perf.Speed;

/// <summary>Made-up frames and files to restore, with an engine and a folder for them.</summary>
internal sealed class Workloads : IDisposable
{
    public const string Blur = "gaussian:1.6";

    /// <summary>The size of BSD68's pictures, at which most targets are set.</summary>
    public const int Width = 481;

    /// <inheritdoc cref="Width"/>
    public const int Height = 321;

    private readonly Engine engine = new(new() { Device = Device.Cpu });
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();

    public static byte[] Bytes(int width, int height, int channels, string blur = Blur) =>
        ToBytes(MadeUpFrames.Of(width, height, channels, Psf.Parse(blur)));

    public string PathOf(string name) => Path.Join(folder.FullName, name);

    /// <summary>Restores a made-up frame each time that it is called, having done so once.</summary>
    public Func<Report> Frame(PlanOptions options, string blur = Blur, int width = Width, int height = Height)
    {
        var plan = engine.Plan(width, height, Psf.Parse(blur), options);
        var source = MadeUpFrames.Of(width, height, options.Channels, plan.Psf);
        return Warmed(plan, source);
    }

    /// <summary>As <see cref="Frame"/>, with noise that was estimated once, so that results can be judged.</summary>
    public Func<Report> FrameWithEstimate(PlanOptions options)
    {
        var plan = engine.Plan(Width, Height, Psf.Parse(Blur), options);
        var source = MadeUpFrames.Of(Width, Height, options.Channels, plan.Psf);
        return Warmed(plan, source, plan.EstimateNoiseModel<float>(source));
    }

    /// <summary>As <see cref="Frame"/>, in 8 bits, with the bright blobs of its top quarter clipped at white.</summary>
    public Func<Report> FrameWithWhite(PlanOptions options)
    {
        const float Exposure = 1.45f; // takes the blobs from 0.75 to just past 1
        var plan = engine.Plan(Width, Height, Psf.Parse(Blur), options);
        var source = MadeUpFrames.Of(Width, Height, 1, plan.Psf);
        for (var index = 0; index < source.Length; index++)
        {
            var down = (float)index / source.Length;
            source[index] *= float.Lerp(Exposure, 1, Math.Clamp(4 * down - 1, 0, 1));
        }

        return Warmed(plan, ToBytes(source));
    }

    /// <summary>Writes a made-up 8-bit PNG, and gives its path.</summary>
    public string Picture(int width, int height, int channels, string blur = Blur)
    {
        var path = PathOf($"{Guid.NewGuid()}.png");
        PictureWriter.Write(new Picture(width, height, channels, Bytes(width, height, channels, blur)), path, 255);
        return path;
    }

    /// <summary>Runs <c>restore</c> with default flags unless others are given, in a process of its own.</summary>
    public OneOff Restore(string command, string picture, string psf = Blur, params string[] flags)
    {
        var started = Stopwatch.GetTimestamp();
        var child = Child.Apnp(command, ["restore", picture, "-o", PathOf("restored.png"), "--psf", psf, .. flags]);
        var solve = child.Number("seconds");
        return new OneOff(Stopwatch.GetElapsedTime(started).TotalSeconds, solve, child.PeakBytes);
    }

    public void Dispose()
    {
        engine.Dispose();
        folder.Delete(recursive: true);
    }

    private static byte[] ToBytes(float[] samples) =>
        Array.ConvertAll(samples, value => byte.CreateSaturating(MathF.Round(255 * value)));

    private static Func<Report> Warmed<T>(Plan plan, T[] source, NoiseModel? estimate = null)
        where T : unmanaged, System.Numerics.INumber<T>
    {
        var restored = new T[source.Length];
        var noise = estimate ?? MadeUpFrames.Noise;
        plan.Restore<T>(source, noise, restored);
        return () => plan.Restore<T>(source, noise, restored);
    }
}

/// <summary>One run of the command: its seconds from start to exit, those of its solve, and its memory.</summary>
internal sealed record OneOff(double Whole, double Solve, long PeakBytes);
