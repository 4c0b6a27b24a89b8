using System.Text.RegularExpressions;
using Apnp.Kernels;
using Apnp.Kernels.Gpu;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

namespace Apnp.Tests.Kernels;

public partial class GpuKernelTests
{
    [Test]
    public void EveryKernelCompilesToSinglePrecisionPtx()
    {
        using var device = GpuDevice.Emulated();
        foreach (var side in new[] { 16, 4096 })
        {
            using var rows = new Bench(
                device,
                new Layout(side - 4, 4, side, 8, 1, AnalysisOperator.Gradient, HasDual: true)
            );
            using var columns = new Bench(
                device,
                new Layout(4, side - 4, 8, side, 1, AnalysisOperator.Gradient, HasDual: true)
            );
            rows.Workspace.SetPsf([1], 1);
            columns.Workspace.SetPsf([1], 1);
        }

        _ = new GpuBlockMover(device.Launcher);
        using var context = GpuDevice.NewContext().ToContext();
        using var compiler = new PTXBackend(context, CudaArchitecture.SM_80, CudaInstructionSet.ISA_70, null!);
        var kernels = device.Launcher.LoadedKernels.Select(kernel => kernel.Method).ToList();
        foreach (var kernel in kernels)
        {
            var ptx = (
                (PTXCompiledKernel)
                    compiler.Compile(
                        EntryPointDescription.FromExplicitlyGroupedKernel(kernel),
                        KernelSpecialization.Empty
                    )
            ).PTXAssembly;
            Assert.That(ptx, Does.Contain(".entry"));
            Assert.That(Forbidden().Matches(ptx).Select(match => match.Value).Distinct(), Is.Empty, kernel.ToString());
        }

        Type[] roles =
        [
            typeof(IElementwise),
            typeof(IReduction),
            typeof(ILine),
            typeof(ILineMemory),
            typeof(IRealSource),
            typeof(IRealSink),
            typeof(ISpectralSource),
        ];
        var written = typeof(GpuDevice)
            .Assembly.GetTypes()
            .Where(type => type.IsValueType && roles.Any(type.IsAssignableTo))
            .Select(type => type.Name);
        var compiled = kernels
            .SelectMany(kernel => kernel.GetGenericArguments())
            .SelectMany(type => type.GenericTypeArguments.Append(type))
            .Select(type => type.Name);
        Assert.That(written, Is.SubsetOf(compiled.Distinct()));
    }

    [TestCase(1)]
    [TestCase(3)]
    public void APeriodicIterationIsSixLaunches(int scale)
    {
        using var device = GpuDevice.Emulated();
        Assert.That(
            LaunchesOfAnIteration(device, new Layout(11, 7, 11, 7, scale, AnalysisOperator.Gradient, HasDual: true)),
            Is.EqualTo(6)
        );
    }

    [Test]
    public void AnOpenIterationAddsFourteenLaunchesForEachBorderStep()
    {
        using var device = GpuDevice.Emulated();
        Assert.That(
            LaunchesOfAnIteration(device, new Layout(11, 7, 16, 16, 1, AnalysisOperator.Gradient, HasDual: false)),
            Is.EqualTo(13 + 14 * Workspace.MostBorderSteps)
        );
    }

    /// <summary>The emulated device's groups of one need no barrier; these are real threads that do.</summary>
    [TestCase(20, 6)]
    [TestCase(3, 107)]
    public void ThreadsOfAGroupShareALine(int width, int height)
    {
        using var device = GpuDevice.Emulated(groupSize: 4);
        FftTests.Check(device, width, height);
    }

    private static long LaunchesOfAnIteration(GpuDevice device, Layout layout)
    {
        using var bench = new Bench(device, layout);
        bench.Begin(Grid.Random(layout.Width, layout.Height, 1), Reference.AsymmetricPsf(3, 3, 1));
        var before = device.Launcher.Launches;
        bench.Workspace.Analyse(0.1f, layout.HasDual);
        bench.Workspace.Solve(0.1f);
        return device.Launcher.Launches - before;
    }

    /// <summary>Doubles, approximate functions, and calls, which would hide either.</summary>
    [GeneratedRegex(@"\w\.f64\b|\b(sin|cos|ex2|lg2|tanh)\.approx|\bcall\b")]
    private static partial Regex Forbidden();
}
