using System.Reflection;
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
    /// <summary>The parts that kernels are put together from.</summary>
    private static readonly Type[] Roles =
    [
        typeof(IElementwise),
        typeof(IReduction),
        typeof(ILine),
        typeof(ILineMemory),
        typeof(IRealSource),
        typeof(IRealSink),
        typeof(ISpectralSource),
    ];

    [Test]
    public void EveryKernelCompilesToSinglePrecisionPtx()
    {
        var kernels = KernelsInUse();
        using var context = GpuDevice.NewContext().ToContext();
        using var compiler = new PTXBackend(context, CudaArchitecture.SM_80, CudaInstructionSet.ISA_70, null!);
        foreach (var kernel in kernels)
        {
            var entry = EntryPointDescription.FromExplicitlyGroupedKernel(kernel);
            var ptx = ((PTXCompiledKernel)compiler.Compile(entry, KernelSpecialization.Empty)).PTXAssembly;
            Assert.That(ptx, Does.Contain(".entry"));
            Assert.That(Forbidden().Matches(ptx).Select(match => match.Value).Distinct(), Is.Empty, kernel.ToString());
        }

        var written = typeof(GpuDevice)
            .Assembly.GetTypes()
            .Where(type => type.IsValueType && Roles.Any(type.IsAssignableTo))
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
        var layout = Layout.Periodic(11, 7) with { Scale = scale, HasDual = true };
        Assert.That(LaunchesOfAnIteration(layout), Is.EqualTo(6));
    }

    [Test]
    public void AnOpenIterationAddsFourteenLaunchesForEachBorderStep()
    {
        var layout = Layout.Periodic(11, 7) with { CoarseWidth = 16, CoarseHeight = 16 };
        Assert.That(LaunchesOfAnIteration(layout), Is.EqualTo(13 + 14 * Workspace.MaxBorderSteps));
    }

    /// <summary>The emulated device's groups of one need no barrier; these are real threads that do.</summary>
    [TestCase(20, 6)]
    [TestCase(3, 107)]
    public void ThreadsOfAGroupShareALine(int width, int height)
    {
        using var device = GpuDevice.Emulated(groupSize: 4);
        FftTests.Check(device, width, height);
    }

    /// <summary>A line of 4,096 takes the route through global memory.</summary>
    private static List<MethodInfo> KernelsInUse()
    {
        using var device = GpuDevice.Emulated();
        foreach (var (width, height) in new[] { (4096, 8), (8, 4096) })
        {
            using var workspace = device.Plan(Layout.Periodic(width, height));
            device.Launcher.Rehearse(() => workspace.SetPsf([1], 1));
        }

        _ = new GpuBlockMover(device.Launcher);
        return [.. device.Launcher.LoadedKernels.Select(kernel => kernel.Method)];
    }

    private static long LaunchesOfAnIteration(Layout layout)
    {
        using var device = GpuDevice.Emulated();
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
