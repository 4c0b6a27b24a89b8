using System.CommandLine;
using System.Numerics;
using System.Runtime.InteropServices;
using Apnp.Cli.Terminal;

namespace Apnp.Cli.Commands;

internal sealed class DoctorCommand(Streams streams)
    : ApnpCommand(
        streams,
        "doctor",
        "Report which devices work and what the others lack. On a GPU, check its results against the CPU's.",
        "apnp doctor"
    )
{
    private static string Version { get; } = typeof(Engine).Assembly.GetName().Version!.ToString(3);

    protected override int Run(ParseResult given)
    {
        Streams.Results.WriteLine(
            $"apnp {Version} on {RuntimeInformation.OSDescription}, {RuntimeInformation.ProcessArchitecture}, {RuntimeInformation.FrameworkDescription}"
        );
        var works = Check(
            $"cpu ({Environment.ProcessorCount} threads, {Vector<byte>.Count * 8}-bit vectors)",
            new() { Device = Device.Cpu },
            29,
            22,
            new()
        );
        works &= Check("emulated", new() { Device = Device.Emulated }, 13, 10, new());
        if (Diagnosis.MissingForCuda() is [_, ..] missing)
        {
            Streams.Results.WriteLine(
                "cuda: not available\n" + string.Join('\n', missing.Select(part => "  - " + part))
            );
            return works ? 0 : Program.Failure;
        }

        var cuda = new EngineOptions { Device = Device.Cuda };
        if (!Check("cuda", cuda, 29, 22, new()))
        {
            return Program.Failure;
        }

        foreach (var method in Enum.GetValues<Method>())
        {
            foreach (
                var (scale, boundary) in new[]
                {
                    (1, Boundary.Periodic),
                    (1, Boundary.Open),
                    (2, Boundary.Open),
                    (3, Boundary.Periodic),
                }
            )
            {
                works &= Check(
                    $"  {method.Name()}, scale {scale}, {Flags.Name(boundary)}",
                    cuda,
                    107,
                    61,
                    new()
                    {
                        Method = method,
                        Scale = scale,
                        Boundary = boundary,
                    }
                );
            }
        }

        works &= Check("  long rows", cuda, 8209, 9, new() { Boundary = Boundary.Periodic });
        works &= Check("  a batch of colour frames", cuda, 107, 61, new() { Channels = 3, Frames = 3 });
        works &= Check("  CUDA graphs", cuda with { CudaGraphs = true }, 107, 61, new() { Method = Method.ApnpHqs });
        return works ? 0 : Program.Failure;
    }

    private bool Check(string label, EngineOptions device, int width, int height, PlanOptions options)
    {
        try
        {
            using var engine = new Engine(device);
            var difference = Diagnosis.DifferenceFromCpu(engine, width, height, options);
            var agrees = difference <= Diagnosis.Tolerance;
            var name = label == "cuda" ? $" ({Diagnosis.GpuName(engine)})" : "";
            Streams.Results.WriteLine(
                $"{label}{name}: {(agrees ? "works" : "WRONG")}, {difference:0.#e0} from the CPU on one thread"
            );
            return agrees;
        }
        catch (Exception error)
        {
            Streams.Results.WriteLine(
                $"{label}: FAILED, {error.GetType().Name}: {error.Message.ReplaceLineEndings(" ")}"
            );
            return false;
        }
    }
}
