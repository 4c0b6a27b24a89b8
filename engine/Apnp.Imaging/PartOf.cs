namespace Apnp.Imaging;

/// <summary>Reports the progress of one of several equal parts as the progress of the whole.</summary>
internal sealed class PartOf(IProgress<double>? whole, double index, double parts) : IProgress<double>
{
    public void Report(double value) => whole?.Report((index + value) / parts);
}
