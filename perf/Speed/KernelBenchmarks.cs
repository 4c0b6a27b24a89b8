using Apnp.Cli.Commands;
using Apnp.Kernels;
using BenchmarkDotNet.Attributes;

namespace Apnp.Perf.Speed;

/// <summary>Each step of the loop on each device that works here, at 256 × 256.</summary>
[MemoryDiagnoser]
public class KernelBenchmarks : IDisposable
{
    private const int Side = 256;

    private readonly Psf psf = Psf.Gaussian(1.6);
    private Engine engine = null!;
    private Workspace periodic = null!;
    private Workspace enlarging = null!;
    private Workspace open = null!;

    public static IEnumerable<Device> Devices =>
        Diagnosis.MissingForCuda().Count == 0
            ? [Device.Cpu, Device.Emulated, Device.Cuda]
            : [Device.Cpu, Device.Emulated];

    [ParamsSource(nameof(Devices))]
    public Device Device { get; set; }

    [GlobalSetup]
    public void Plan()
    {
        Workspace Begun(int side, int grid, int scale)
        {
            var workspace = engine.Backend.Plan(
                new Layout(side, side, grid, grid, scale, AnalysisOperator.Gradient, HasDual: true)
            );
            workspace.SetPsf(psf.Weights, psf.Width);
            MadeUpFrames.Of(side, side, 1, psf).CopyTo(workspace.Observed(0).Values);
            workspace.Upload();
            workspace.Begin(0, 1, new DataTerm());
            workspace.Interpolate();
            return workspace;
        }

        engine = new Engine(new() { Device = Device });
        periodic = Begun(Side, grid: Side, scale: 1);
        enlarging = Begun(Side / 2, grid: Side / 2, scale: 2);
        open = Begun(Side - 16, grid: Side, scale: 1);
    }

    [GlobalCleanup]
    public void Dispose()
    {
        Array.ForEach<IDisposable>([periodic, enlarging, open, engine], each => each.Dispose());
        GC.SuppressFinalize(this);
    }

    [Benchmark(Description = "D")]
    public void Analyse() => Finish(periodic, static workspace => workspace.Analyse(0.1f, updateDual: false));

    [Benchmark(Description = "D and the dual update")]
    public void Dual() => Finish(periodic, static workspace => workspace.Analyse(0.1f, updateDual: true));

    [Benchmark(Description = "shrinkage")]
    public void Shrink() => Finish(periodic, static workspace => workspace.Shrink());

    [Benchmark(Description = "cubic, scale 2")]
    public void Interpolate() => Finish(enlarging, static workspace => workspace.Interpolate());

    [Benchmark(Description = "forward FFT, as of a new PSF")]
    public void Transform()
    {
        periodic.SetPsf(psf.Weights, psf.Width);
        periodic.Wait();
    }

    [Benchmark(Description = "Dᵀ and the x-update")]
    public void Solve() => Finish(periodic, static workspace => workspace.Solve(0.01f));

    [Benchmark(Description = "Dᵀ and the x-update, scale 2")]
    public void SolveEnlarging() => Finish(enlarging, static workspace => workspace.Solve(0.01f));

    [Benchmark(Description = "a first x-update, open")]
    public void SolveOpen() => Finish(open, static workspace =>
        {
            workspace.Begin(0, 1, new DataTerm());
            workspace.Solve(0.01f);
        });

    private static void Finish(Workspace workspace, Action<Workspace> step)
    {
        step(workspace);
        workspace.Wait();
    }
}
