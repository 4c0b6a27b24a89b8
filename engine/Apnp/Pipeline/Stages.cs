namespace Apnp.Pipeline;

/// <summary>A display of progress that also shows what is being done.</summary>
internal interface IStagedProgress : IProgress<double>
{
    void Begin(string stage);
}

/// <summary>
/// Reports a stage's progress as a stretch of the whole's, from <paramref name="start"/> to <paramref name="end"/>.
/// </summary>
internal sealed class Stage(IProgress<double>? whole, string name, double start, double end) : IProgress<double>
{
    private bool hasBegun;

    public void Report(double value)
    {
        if (!hasBegun)
        {
            hasBegun = true;
            (whole as IStagedProgress)?.Begin(name);
        }

        whole?.Report(double.Lerp(start, end, value));
    }
}
