using Apnp.Model;

namespace Apnp.Tests.Library;

public sealed class WholeRunTests : InFolder, IDisposable
{
    private static readonly Method[] PaperMethods = [Method.ApnpHqs, Method.ApnpAdmm, Method.Dpir, Method.PnpAdmm];
    private static readonly Psf Lopsided = Psf.FromWeights(Reference.AsymmetricPsf(4, 3, 1).Values, 4);
    private readonly Engine emulated = new(new() { Device = Device.Emulated, Threads = 1 });

    public void Dispose() => emulated.Dispose();

    [Test]
    public void ThePapersMethodsMatchTheReference(
        [ValueSource(nameof(PaperMethods))] Method method,
        [Values(1, 2, 3)] int scale,
        [Values(0, 7.65f)] float noise
    )
    {
        var psf = Reference.AsymmetricPsf(4, 5, scale);
        var y = Reference.A(Scenes.Sharp(15 / scale * scale, 11 / scale * scale), psf, scale);
        var model = TinyModels.Write("tiny.onnx", method is Method.Dpir or Method.PnpAdmm ? 1 : 2);
        var restored = Scenes.Restore(
            y,
            Psf.FromWeights(psf.Values, 4),
            noise,
            new()
            {
                Method = method,
                Scale = scale,
                Boundary = Boundary.Periodic,
                ModelPath = model,
            }
        );
        Assert.That(
            restored.Distance(Reference.Run(method, y, psf, scale, noise, TinyModels.Denoise)),
            Is.LessThan(1e-3)
        );
    }

    [Test]
    public void ADenoiserInCSharpGivesWhatItsOnnxTwinDoes([Values(1, 2)] int channels)
    {
        var y = Scenes.Blurred(21, 13, Lopsided, 3);
        var twin = Scenes.Restore(y, Lopsided, 3, new() { ModelPath = TinyModels.Write("tiny.onnx", channels) });
        Assert.That(
            Scenes.Restore(y, Lopsided, 3, new() { Denoiser = new Tiny(channels) }).Distance(twin),
            Is.LessThan(1e-4)
        );
    }

    [Test]
    public void TunedConstantsInTheMetadataAreUsedUnlessAFlagSaysOtherwise()
    {
        var y = Scenes.Blurred(21, 13, Lopsided, 3);
        var plain = TinyModels.Write("plain.onnx", 2);
        var tuned = TinyModels.Write(
            "tuned.onnx",
            2,
            TinyModels.WithMetadata(
                "apnp.constants",
                """{"apnp-hqs": {"quiet": {"lambda": 0.1, "lastSigma": 1}, "noisy": {"lambda": 1.6, "lastSigma": 1}, "firstSigma": 49}}"""
            )
        );
        double Difference(float? onTuned, float onPlain) =>
            Scenes
                .Restore(y, Lopsided, 2.5f, new() { ModelPath = tuned, Lambda = onTuned })
                .Distance(Scenes.Restore(y, Lopsided, 2.5f, new() { ModelPath = plain, Lambda = onPlain }));

        Assert.That(Difference(null, 0.4f), Is.LessThan(1e-4));
        Assert.That(Difference(null, 0.18f), Is.GreaterThan(1e-3));
        Assert.That(Difference(0.18f, 0.18f), Is.Zero);
    }

    [Test]
    public void EmulatedMatchesCpu(
        [ValueSource(typeof(Scenes), nameof(Scenes.LoopMethods))] Method method,
        [Values] Boundary boundary,
        [Values(1, 3)] int scale
    )
    {
        var y = Scenes.Blurred(scale == 1 ? 29 : 11, scale == 1 ? 17 : 7, Lopsided, 4, scale);
        var options = new PlanOptions
        {
            Method = method,
            Boundary = boundary,
            Scale = scale,
        };
        Assert.That(
            Scenes.Restore(y, Lopsided, 4, options, emulated).Distance(Scenes.Restore(y, Lopsided, 4, options)),
            Is.LessThan(1e-3)
        );
    }

    [Test]
    public void ABatchOfColourFramesEqualsEachAlone([Values(Device.Cpu, Device.Emulated)] Device device)
    {
        Grid Frame(int left) =>
            Scenes.Interleave([
                .. Enumerable.Range(left, 3).Select(each => Scenes.Blurred(13, 9, Lopsided, 2, left: each)),
            ]);

        var batch = new Grid(39, 18, [.. Frame(170).Values, .. Frame(220).Values]);
        var together = Scenes.Restore(
            batch,
            Lopsided,
            2,
            new()
            {
                Channels = 3,
                Frames = 2,
                Scale = 2,
            },
            device == Device.Cpu ? null : emulated
        );
        Grid Alone(int left) => Scenes.Restore(Frame(left), Lopsided, 2, new() { Channels = 3, Scale = 2 });
        Assert.That(
            together.Distance(new Grid(78, 36, [.. Alone(170).Values, .. Alone(220).Values])),
            Is.LessThan(1e-3)
        );
    }

    /// <summary>
    /// A grey frame, a clipped one, and one brighter than white, which once hid the other's clipping.
    /// </summary>
    [Test]
    public void FramesOfOneCallDoNotAffectEachOther([Values(Device.Cpu, Device.Emulated)] Device device)
    {
        var y = Scenes.Blurred(21, 13, Lopsided, 1);
        var clipped = new Grid(21, 13, (i, j) => Math.Min(y[i, j] / y.Values.Max() * 1.3, 1));
        Grid[] frames =
        [
            Scenes.Interleave(y, y, y),
            Scenes.Interleave(clipped, clipped, clipped),
            Scenes.Interleave(3 * y, 2 * y, 2.5 * y),
        ];
        var engine = device == Device.Cpu ? null : emulated;
        var stacked = new Grid(63, 39, [.. frames.SelectMany(frame => frame.Values)]);
        var together = Scenes.Restore(stacked, Lopsided, 2, new() { Channels = 3, Frames = 3 }, engine);
        foreach (var (index, frame) in frames.Index())
        {
            var alone = Scenes.Restore(frame, Lopsided, 2, new() { Channels = 3 }, engine);
            Assert.That(together.Crop(0, 13 * index, 63, 13).Distance(alone), Is.LessThan(1e-6), $"frame {index}");
        }
    }

    [Test]
    public void ALongShakeIsRelaxedAlikeOnBothBackEnds()
    {
        var psf = Psf.Motion(27, 20);
        var y = Scenes.Blurred(21, 13, psf, 3);
        Assert.That(Scenes.Restore(y, psf, 3, engine: emulated).Distance(Scenes.Restore(y, psf, 3)), Is.LessThan(1e-3));
    }

    [Test]
    public void ClippedSamplesAreUnseenOnBothBackEnds()
    {
        var bright = Scenes.Blurred(29, 17, Lopsided, 1);
        var y = new Grid(29, 17, (i, j) => Math.Min(bright[i, j] / bright.Values.Max() * 1.1, 1));
        var onCpu = Scenes.Restore(y, Lopsided, 2);
        Assert.That(Scenes.Restore(y, Lopsided, 2, engine: emulated).Distance(onCpu), Is.LessThan(1e-3));
        Assert.That(
            Scenes.Restore(y, Lopsided, 2, new() { DisabledGuards = Guards.Clipping }).Distance(onCpu),
            Is.GreaterThan(3e-3)
        );
    }

    [Test]
    public unsafe void FramesInDeviceMemoryAreRestoredThere()
    {
        var y = Scenes.Blurred(13, 18, Lopsided, 2);
        var options = new PlanOptions { Frames = 2, Scale = 2 };
        using Plan plan = emulated.Plan(13, 9, Lopsided, options),
            onCpu = Scenes.Cpu.Plan(13, 9, Lopsided, options);
        var restored = new float[4 * y.Values.Length];
        fixed (
            float* source = y.Floats(),
                destination = restored
        )
        {
            var from = (nint)source;
            var to = (nint)destination;
            plan.Enqueue(from, 2, to);
            Assert.Throws<InvalidOptionException>(() => onCpu.Enqueue(from, 2, to));
        }

        Assert.That(Grid.Of(restored, 26).Distance(Scenes.Restore(y, Lopsided, 2, options)), Is.LessThan(1e-3));
    }

    [Test]
    public unsafe void FramesInDeviceMemoryGetEachChannelsPsfAndMayPassWhite()
    {
        var psf = Psf.PerChannel(Psf.Gaussian(1.6), Psf.Gaussian(0.6), Psf.Gaussian(1.1));
        var options = new PlanOptions
        {
            Channels = 3,
            Method = Method.Tv,
            Iterations = 4,
            FindsMisfits = false,
        };
        var spot = new Grid(3 * 13, 11, (i, j) =>
            100 + 850 * Math.Exp(-((i - 5) * (i - 5) + (j / 3 - 6) * (j / 3 - 6)) / 6.0) - j % 3
        );
        var source = Array.ConvertAll(spot.Values, value => (ushort)value);
        var (expected, found) = (new ushort[source.Length], new ushort[source.Length]);
        using Plan plan = emulated.Plan(13, 11, psf, options),
            onCpu = Scenes.Cpu.Plan(13, 11, psf, options);
        plan.White = onCpu.White = 1023;
        plan.ClipsAtWhite = onCpu.ClipsAtWhite = false;

        onCpu.Restore<ushort>(source, 1, expected);
        fixed (
            ushort* from = source,
                to = found
        )
        {
            Assert.That(plan.Enqueue<ushort>((nint)from, 1, (nint)to).Fit, Is.EqualTo(Fit.Unchecked));
        }

        Assert.That(expected.Max(), Is.GreaterThan(1100));
        Assert.That(found, Is.EqualTo(expected).Within(2));
    }

    private sealed class Tiny(int channels) : IDenoiser
    {
        public int Channels => channels;

        public void Denoise(ReadOnlySpan<float> noisy, int width, int height, float sigma, Span<float> clean) =>
            TinyModels
                .Denoise([.. noisy.ToArray().Chunk(width * height).Select(plane => Grid.Of(plane, width))], sigma)
                .SelectMany(plane => plane.Floats())
                .ToArray()
                .CopyTo(clean);
    }
}
