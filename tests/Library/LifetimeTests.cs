using Apnp.Kernels;
using Apnp.Kernels.Simd;
using Apnp.Solve;
using Apnp.Solve.Priors;

namespace Apnp.Tests.Library;

/// <summary>Disposing and failing at awkward moments.</summary>
public class LifetimeTests
{
    private static readonly Psf Blur = Psf.Gaussian(1.3);
    private static readonly Grid Y = Scenes.Blurred(40, 30, Blur, 2);

    [Test]
    public void DisposingFromProgressFinishesTheFrameFirst(
        [Values] bool wholeEngine,
        [Values(Device.Cpu, Device.Emulated)] Device device
    )
    {
        using var engine = new Engine(new() { Device = device, Threads = 2 });
        var plan = engine.Plan(40, 30, Blur);
        IDisposable victim = wholeEngine ? engine : plan;
        var restored = new float[1200];
        plan.Restore<float>(Y.Floats(), 2, restored, progress: new Listener(_ => victim.Dispose()));
        Assert.That(Grid.Of(restored, 40).Distance(Scenes.Restore(Y, Blur, 2)), Is.LessThan(1e-3));
        Assert.Throws<ObjectDisposedException>(() => plan.Restore<float>(Y.Floats(), 2, restored));
    }

    [Test]
    public void DisposingFromTheDenoiserFinishesTheFrameFirst()
    {
        var denoiser = new Halving();
        var options = new PlanOptions { Denoiser = denoiser };
        var expected = Scenes.Restore(Y, Blur, 2, options);
        var plan = Scenes.Cpu.Plan(40, 30, Blur, options);
        denoiser.BeforePass = plan.Dispose;
        var restored = new float[1200];
        plan.Restore<float>(Y.Floats(), 2, restored);
        Assert.That(restored, Is.EqualTo(expected.Floats()));
        Assert.Throws<ObjectDisposedException>(() => plan.Psf = Blur);
    }

    [Test]
    public void DisposingFromAnotherThreadWaitsForTheFrame()
    {
        var plan = Scenes.Cpu.Plan(40, 30, Blur);
        var disposer = new Thread(plan.Dispose);
        var hadReturned = true;
        var startDisposing = new Listener(done =>
        {
            if (done == 1)
            {
                disposer.Start();
                hadReturned = disposer.Join(100);
            }
        });
        plan.Restore<float>(Y.Floats(), 2, new float[1200], progress: startDisposing);
        disposer.Join();
        Assert.That(hadReturned, Is.False);
    }

    /// <summary>Planning asks a denoiser for its channels, which gives the test a moment in the middle of it.</summary>
    [Test]
    public void AnEngineThatIsDisposedOfWhilePlanningGivesNoPlan([Range(1, 3)] int question)
    {
        var engine = new Engine(new() { Device = Device.Cpu, Threads = 2 });
        var asked = 0;
        var denoiser = new Halving
        {
            WhenAsked = () =>
            {
                if (++asked == question)
                {
                    Task.Run(engine.Dispose).Wait();
                }
            },
        };
        Assert.Throws<ObjectDisposedException>(() => engine.Plan(40, 30, Blur, new() { Denoiser = denoiser }));
    }

    [Test]
    public void ASolverThatCannotBindItsPriorFreesItsWorkspace()
    {
        using var device = new WithoutSpareMemory();
        using var engine = new Engine(new() { Device = Device.Emulated, Threads = 1 });
        var options = new PlanOptions();
        var priors = new PriorChoice(options, engine.Models);
        Assert.Throws<InvalidPictureException>(() =>
            _ = new Solver(device, Layout.Periodic(16, 16), priors, options, Blur)
        );
        Assert.That(device.Arena.IsDisposed);
    }

    [Test]
    public void ACallThatThrowsLeavesThePlanOpenToOtherThreads()
    {
        using var plan = Scenes.Cpu.Plan(40, 30, Blur);
        var failing = new Listener(_ => throw new TimeoutException());
        Assert.Throws<TimeoutException>(() => plan.Restore<float>(Y.Floats(), 2, new float[1200], progress: failing));
        var restored = new float[1200];
        Task.Run(() => plan.Restore<float>(Y.Floats(), 2, restored)).Wait();
        Assert.That(restored, Is.EqualTo(Scenes.Restore(Y, Blur, 2).Floats()));
    }

    private sealed class Halving : IDenoiser
    {
        public Action? BeforePass { get; set; }
        public Action? WhenAsked { get; init; }

        public int Channels
        {
            get
            {
                WhenAsked?.Invoke();
                return 2;
            }
        }

        public void Denoise(ReadOnlySpan<float> noisy, int width, int height, float sigma, Span<float> clean)
        {
            BeforePass?.Invoke();
            System.Numerics.Tensors.TensorPrimitives.Multiply(noisy, 0.5f, clean);
        }
    }

    /// <summary>It has room for a workspace, but none for a model's memory.</summary>
    private sealed class WithoutSpareMemory : IBackend
    {
        public Arena Arena { get; } = new();
        public bool IsHost => true;
        public Workers Workers { get; } = new(1);

        public Workspace Plan(Layout layout) => new SimdWorkspace(layout, Workers, Arena);

        public Fourier PlanFourier(int width, int height) => new SimdFourier(width, height, Workers);

        public IBlockMover NewBlockMover() => throw new NotSupportedException();

        public IDeviceMemory Allocate(long count) => throw new InsufficientMemoryException();

        public void Dispose() => Workers.Dispose();
    }
}
