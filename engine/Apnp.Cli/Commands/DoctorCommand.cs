using System.CommandLine;
using System.Numerics;
using System.Runtime.InteropServices;
using Apnp.Cli.Terminal;

namespace Apnp.Cli.Commands;

internal sealed class DoctorCommand(Streams streams)
    : ApnpCommand(
        streams,
        Verb,
        "Report which devices work and what the others lack. On a GPU, check its results against the CPU's.",
        "apnp doctor"
    )
{
    public const string Verb = "doctor";

    private static readonly Trial Small = new(29, 22, new PlanOptions());
    private static readonly Trial Tiny = new(13, 10, new PlanOptions());

    /// <summary>Both sides are prime, so a periodic grid takes Bluestein's route.</summary>
    private static readonly Trial Awkward = new(107, 61, new PlanOptions());

    /// <summary>Too long for shared memory.</summary>
    private static readonly Trial LongRows = new(8209, 9, new PlanOptions { Boundary = Boundary.Periodic });

    private static readonly Trial Tiled = new(260, 190, new PlanOptions { TileSize = 64 });

    private static readonly (int Scale, Boundary Boundary)[] Grids =
    [
        (1, Boundary.Periodic),
        (1, Boundary.Open),
        (2, Boundary.Open),
        (3, Boundary.Periodic),
    ];

    protected override int Run(ParseResult given)
    {
        var version = typeof(Engine).Assembly.GetName().Version!.ToString(3);
        var system = $"{RuntimeInformation.OSDescription}, {RuntimeInformation.ProcessArchitecture}";
        Streams.Results.WriteLine($"apnp {version} on {system}, {RuntimeInformation.FrameworkDescription}");

        var cpu = $"cpu ({Environment.ProcessorCount} threads, {Vector<byte>.Count * 8}-bit vectors)";
        var works = On(cpu, new() { Device = Device.Cpu }, engine => Check(cpu, engine, Small));
        if (Gpus.IsBuiltIn)
        {
            works &= On("emulated", new() { Device = Device.Emulated }, engine => Check("emulated", engine, Tiny));
        }

        var missing = Diagnosis.MissingForCuda();
        if (missing.Count == 0)
        {
            works &= On("cuda", new() { Device = Device.Cuda }, CheckGpu);
        }
        else
        {
            Streams.Results.WriteLine(string.Join("\n  - ", ["cuda: not available", .. missing]));
        }

        return works ? 0 : Program.Failure;
    }

    private bool CheckGpu(Engine gpu)
    {
        if (!Check($"cuda ({Diagnosis.GpuName(gpu)})", gpu, Small))
        {
            return false;
        }

        var works = true;
        foreach (
            var method in Enum.GetValues<Method>()
                .Except([Method.ApnpCamera, Method.ApnpCounts, Method.RichardsonLucy, Method.Auto])
        )
        {
            foreach (var (scale, boundary) in Grids)
            {
                var options = new PlanOptions
                {
                    Method = method,
                    Scale = scale,
                    Boundary = boundary,
                };
                var label = $"  {method.Name()}, scale {scale}, {Flags.Name(boundary)}";
                works &= Check(label, gpu, Awkward with { Options = options });
            }
        }

        var colourBatch = Awkward with
        {
            Options = new PlanOptions { Channels = 3, Frames = 3 },
        };
        works &= Check("  a batch of colour frames", gpu, colourBatch);
        works &= Check("  long rows", gpu, LongRows);
        works &= Check("  tiles", gpu, Tiled);
        works &= On("  CUDA graphs", new() { Device = Device.Cuda, CudaGraphs = true }, graphs =>
            Check("  CUDA graphs", graphs, Awkward) & Check("  CUDA graphs in tiles", graphs, Tiled)
        );
        return works;
    }

    private bool On(string label, EngineOptions device, Func<Engine, bool> checks) => Reporting(label, () =>
        {
            using var engine = new Engine(device);
            return checks(engine);
        });

    private bool Check(string label, Engine engine, Trial trial) => Reporting(label, () =>
        {
            var difference = Diagnosis.DifferenceFromCpu(engine, trial.Width, trial.Height, trial.Options);
            var agrees = difference <= Diagnosis.Tolerance;
            var verdict = agrees ? "works" : "WRONG";
            Streams.Results.WriteLine($"{label}: {verdict}, {difference:0.#e0} from the CPU on one thread");
            return agrees;
        });

    /// <summary>Whatever goes wrong is a line of the report, and the other checks still run.</summary>
    private bool Reporting(string label, Func<bool> check)
    {
        try
        {
            return check();
        }
        catch (Exception error)
        {
            var message = error.Message.ReplaceLineEndings(" ");
            Streams.Results.WriteLine($"{label}: FAILED, {error.GetType().Name}: {message}");
            return false;
        }
    }

    private sealed record Trial(int Width, int Height, PlanOptions Options);
}
