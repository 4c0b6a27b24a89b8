namespace Apnp.Pipeline;

/// <summary>Reports the progress of one of several equal parts as the progress of the whole.</summary>
internal sealed class PartOf(IProgress<double>? whole, double index, double parts) : IStagedProgress
{
    public void Begin(string stage) => (whole as IStagedProgress)?.Begin(stage);

    public void Report(double value) => whole?.Report((index + value) / parts);
}
