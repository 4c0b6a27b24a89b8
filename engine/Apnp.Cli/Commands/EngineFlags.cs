using System.CommandLine;
using Apnp.Cli.Terminal;

namespace Apnp.Cli.Commands;

/// <summary>The flags that say where to run.</summary>
internal sealed class EngineFlags(Command command)
{
    private readonly Option<Device?> device = command.Value(
        "--device",
        Flags.Choice<Device>(),
        "Default: auto, which takes a GPU if one works. emulated tests the GPU's kernels on the CPU."
    );

    private readonly Option<int?> threads = command.Value(
        "--threads",
        Flags.Whole,
        "The most threads to use. Default: one for each core."
    );

    private readonly Option<bool> graphs = command.Switch("--cuda-graphs", "Replay the denoiser as a CUDA graph.");
    private readonly Option<bool> onnxRuntime = command.Switch(
        "--onnx-runtime",
        "On the CPU, run the denoiser in ONNX Runtime, and not with the quicker kernels of our own."
    );

    public int Threads(ParseResult given) => given.GetValue(threads) ?? Environment.ProcessorCount;

    public Engine Open(ParseResult given, Streams streams)
    {
        var options = new EngineOptions
        {
            Device = given.GetValue(device) ?? Device.Auto,
            Threads = Threads(given),
            CudaGraphs = given.GetValue(graphs),
            OnnxRuntime = given.GetValue(onnxRuntime),
        };
        var engine = new Engine(options);
        if (engine.FallbackReason is { } reason)
        {
            streams.Say($"using the CPU: {reason}");
        }

        engine.PlanFellBack += (_, why) => streams.Say($"using the CPU: {why}");
        return engine;
    }
}
