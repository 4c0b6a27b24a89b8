using System.Text.RegularExpressions;
using Apnp.Interop;
using Onnx;

namespace Apnp.Tests.Cuda;

/// <summary>
/// The real ILGPU and the real CUDA provider, in the command's own process, over libraries that record calls. Convolutions need
/// a real cuDNN, so the model here only slices and rectifies.
/// </summary>
[Platform("Linux")]
public partial class StandInTests : InFolder
{
    private const string Primary = "a0",
        Restore = "restore in.png -o out.png --psf motion:15,30 --noise 2 --json";
    private static readonly string[] Libraries =
    [
        "libcuda.so",
        "libcuda.so.1",
        "libcudart.so.13",
        "libcublas.so.13",
        "libcublasLt.so.13",
        "libcurand.so.10",
        "libcudnn.so.9",
    ];

    [SetUp]
    public void BuildStandIns()
    {
        var provider = Path.Join(
            AppContext.BaseDirectory,
            "runtimes",
            "linux-x64",
            "native",
            "libonnxruntime_providers_cuda.so"
        );
        if (!File.Exists(provider) || CudaInstallation.HasHardware)
        {
            Assert.Ignore("this build has no CUDA provider, or the machine has a real driver");
        }

        if (Spawn("sh", "-c \"command -v cc && command -v nm\"").Exit != 0)
        {
            throw Backends.Absent("the stand-ins need a C compiler and nm");
        }

        var source = File.ReadAllText(Path.Join(AppContext.BaseDirectory, "Cuda", "standin.c"));
        var others = CudaSymbol()
            .Matches(Spawn("nm", $"-D --undefined-only \"{provider}\"").Output)
            .Select(match => match.Groups[1].Value)
            .Where(name => !Regex.IsMatch(source, $@"\b{name}\("));
        File.WriteAllLines(
            "standin.c",
            [source, .. others.Select(name => $"int {name}(void) {{ return note(__func__, 0, 0, 0); }}")]
        );
        var built = Spawn("cc", "-shared -fPIC -w standin.c -o standin.so");
        Assert.That(built.Exit, Is.Zero, built.Errors);
        Array.ForEach(Libraries, name => File.CreateSymbolicLink(name, "standin.so"));
        SaveBlurred("in.png", 21, 13);
    }

    [TestCase("periodic", 6)]
    [TestCase("open", 181)]
    public void AFrameIsOneUploadOneDownloadAndOneWaitInOneContextOnOneStream(string boundary, int launchesAnIteration)
    {
        var ran = Run(
            $"{Restore} --device cuda --method apnp-admm --iterations 3 --boundary {boundary} --model {TinyModels.Write("slice.onnx", 2, WithoutConvolutions)}"
        );
        Assert.That(ran.Exit, Is.Zero, ran.Errors);
        Assert.That(ran.Json.GetProperty("device").GetString(), Is.EqualTo("cuda"));
        var calls = File.ReadAllLines("calls.log")
            .Select(line => line.Split(' '))
            .Select(words => new Call(words[0], words[1], words[2], words[3], words[4]))
            .ToList();
        List<string> Handles(string name) => [.. calls.Where(call => call.Name == name).Select(call => call.First)];

        var stream = Handles("cuStreamCreate").Single();
        var work = calls.FindAll(call =>
            call.Stream != "0"
            || call.Name.Contains("Launch", StringComparison.Ordinal)
            || call.Name is "cuMemAlloc_v2" or "cuModuleLoadDataEx"
        );
        Assert.That(work.Select(call => call.Context), Is.All.EqualTo(Primary));
        Assert.That(
            work.Where(call => call.Name is not ("cuMemAlloc_v2" or "cuModuleLoadDataEx")).Select(call => call.Stream),
            Is.All.EqualTo(stream)
        );
        Assert.That(calls.Select(call => call.Name), Has.None.StartsWith("cudaStreamCreate"));

        // The frame runs from the last copy but one, its upload, to the wait after the last, its download.
        var download = calls.FindLastIndex(call => call.Name == "cuMemcpyAsync");
        var upload = calls.FindLastIndex(download - 1, call => call.Name == "cuMemcpyAsync");
        var frame = calls[(upload + 1)..download];
        Assert.That(
            Handles("cuMemHostRegister_v2"),
            Is.SupersetOf(new[] { calls[upload].First, calls[download].Second })
        );
        Assert.That(calls[download + 1].Name, Is.EqualTo("cuStreamSynchronize"));

        // ONNX Runtime takes memory for its activations in its first pass. From then on there are only launches.
        var firstPass = frame.FindIndex(call => call.Name == "__cudaLaunchKernel");
        var loop = frame[frame.FindIndex(firstPass, call => call.Name == "cuLaunchKernel")..]
            .FindAll(call => call.Name is not ("argument" or "cublasSetStream_v2" or "cudnnSetStream"));
        Assert.That(
            loop.Select(call => call.Name).Distinct(),
            Is.EquivalentTo(new[] { "cuLaunchKernel", "__cudaLaunchKernel" })
        );
        Assert.That(loop.Count(call => call.Name == "cuLaunchKernel"), Is.EqualTo(3 * launchesAnIteration));
        Assert.That(frame.Select(call => call.Name), Has.None.Contains("Synchronize").And.None.Contains("emcpy"));
        Assert.That(
            Handles("argument").Intersect(Handles("cuMemAlloc_v2")).Count(),
            Is.EqualTo(2),
            "the denoiser's input and output are ILGPU's"
        );

        foreach (
            var (made, freed) in new[]
            {
                ("cuMemAlloc_v2", "cuMemFree_v2"),
                ("cudaMalloc", "cudaFree"),
                ("cuMemHostRegister_v2", "cuMemHostUnregister"),
                ("cuModuleLoadDataEx", "cuModuleUnload"),
                ("cuStreamCreate", "cuStreamDestroy_v2"),
                ("cuCtxCreate_v2", "cuCtxDestroy_v2"),
                ("cuDevicePrimaryCtxRetain", "cuDevicePrimaryCtxRelease_v2"),
            }
        )
        {
            Assert.That(Handles(freed), Is.Not.Empty.And.EquivalentTo(Handles(made)), freed);
        }
    }

    [Test]
    public void AutoDoesNotTrustAGpuThatCannotSolveAndSaysWhy()
    {
        var ran = Run(Restore);
        Assert.That(ran.Exit, Is.Zero, ran.Errors);
        Assert.That(ran.Json.GetProperty("device").GetString(), Is.EqualTo("cpu"));
        Assert.That(ran.Errors.TrimEnd(), Does.StartWith("apnp: using the CPU: ").And.Not.Contain("\n"));
    }

    [TestCase("libcuda.so", "the link libcuda.so")]
    [TestCase("libcublas.so.13", "CUDA 13")]
    [TestCase("libcudnn.so.9", "cuDNN 9")]
    public void WhatIsMissingIsNamedAndCudaNeverFallsBack(string library, string named)
    {
        File.Delete(library);
        var ran = Run(Restore + " --device cuda");
        Assert.That((ran.Exit, File.Exists("out.png")), Is.EqualTo((2, false)));
        Assert.That(ran.Errors, Does.Contain(named));
    }

    private static Ran Run(string arguments) =>
        SpawnApnp(
            arguments,
            ("LD_LIBRARY_PATH", Environment.CurrentDirectory),
            ("STANDIN_LOG", Path.GetFullPath("calls.log"))
        );

    private static void WithoutConvolutions(ModelProto model)
    {
        TensorProto Index(string name, long value) =>
            new()
            {
                Name = name,
                DataType = (int)TensorProto.Types.DataType.Int64,
                Dims = { 1 },
                Int64Data = { value },
            };

        // With a step, since the provider does a contiguous slice as a copy, which would look like one of ours.
        model.Graph.Node.Clear();
        model.Graph.Initializer.Clear();
        model.Graph.Initializer.AddRange([Index("from", 0), Index("to", 3), Index("axis", 1), Index("step", 2)]);
        model.Graph.Node.AddRange([
            TinyModels.Node("Slice", "channels", "any name", "from", "to", "axis", "step"),
            TinyModels.Node("Relu", "another", "channels"),
        ]);
    }

    [GeneratedRegex(@" U (_*cu\w+)")]
    private static partial Regex CudaSymbol();

    private sealed record Call(string Name, string Context, string Stream, string First, string Second);
}
