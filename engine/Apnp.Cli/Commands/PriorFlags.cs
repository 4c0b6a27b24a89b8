using System.CommandLine;

namespace Apnp.Cli.Commands;

/// <summary>The flags that change a method's denoiser or its schedule.</summary>
internal sealed class PriorFlags(Command command)
{
    private readonly Option<string> model = command.String("--model", "FILE.onnx", "A denoiser of your own.");

    private readonly Option<int?> iterations = command.Value(
        "--iterations",
        Flags.Whole,
        "How many iterations to run, in place of the method's own number."
    );

    private readonly Option<float?> lambda = command.Value(
        "--lambda",
        Flags.Real,
        "The weight of the prior, in place of the method's own. More is smoother."
    );

    private readonly Option<bool> eightBit = command.Switch(
        "--int8",
        "Run apnp-fast in ONNX Runtime's 8-bit integers, where the CPU has them. The default is usually quicker."
    );

    public PlanOptions Read(ParseResult given) =>
        new()
        {
            ModelPath = given.GetValue(model),
            Iterations = given.GetValue(iterations),
            Lambda = given.GetValue(lambda),
            EightBit = given.GetValue(eightBit),
        };
}
