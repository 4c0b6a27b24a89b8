namespace Apnp.Interop;

/// <summary>One pass over the workspace's own buffers, with no copy.</summary>
internal sealed class WholeDenoiser : IBoundDenoiser
{
    private readonly BoundSession session;
    private readonly Binding firstStep;
    private readonly Binding oddSteps;
    private readonly Binding evenSteps;

    public WholeDenoiser(BoundSession session, Tensors tensors)
    {
        this.session = session;

        // The first memory stays zero. The other two take turns, since an input must not alias an output.
        var empty = session.AllocateMemory(tensors);
        var odd = session.AllocateMemory(tensors);
        var even = session.AllocateMemory(tensors);
        var remembers = session.Contract.MemoryChannels > 0;
        firstStep = session.Bind(tensors, empty, odd);
        oddSteps = remembers ? session.Bind(tensors, odd, even) : firstStep;
        evenSteps = remembers ? session.Bind(tensors, even, odd) : firstStep;
    }

    public void Run(int step, Action<double> partDone)
    {
        var later = step % 2 == 1 ? oddSteps : evenSteps;
        (step == 0 ? firstStep : later).Run();
    }

    public void Dispose() => session.Dispose();
}
