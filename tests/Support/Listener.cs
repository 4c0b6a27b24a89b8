namespace Apnp.Tests.Support;

/// <summary>Hears of progress on the reporting thread, which <see cref="Progress{T}"/> does not.</summary>
internal sealed class Listener(Action<double> hear) : IProgress<double>
{
    public void Report(double value) => hear(value);
}
