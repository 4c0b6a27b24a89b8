using Apnp.Kernels;

namespace Apnp.Interop;

/// <summary>One pass over the workspace's own buffers, with no copy.</summary>
internal sealed class WholeDenoiser : IBoundDenoiser
{
    private readonly IDeviceMemory[] memories = [];
    private readonly Binding[] bindings;

    public WholeDenoiser(OnnxModel model, IBackend device, Tensors tensors)
    {
        if (model.Contract.MemoryChannels == 0)
        {
            bindings = [new(model, tensors, 0, 0)];
            return;
        }

        // The first memory stays zero. The other two take turns, since an input must not alias an output.
        memories =
        [
            .. Enumerable.Range(0, 3).Select(_ => device.Allocate(Binding.MemoryLength(model.Contract, tensors))),
        ];
        nint empty = memories[0].Address,
            odd = memories[1].Address,
            even = memories[2].Address;
        bindings = [new(model, tensors, empty, odd), new(model, tensors, odd, even), new(model, tensors, even, odd)];
    }

    public void Run(int step, Action<double> partDone) =>
        bindings[step == 0 || bindings.Length == 1 ? 0 : 2 - step % 2].Run();

    public void Dispose()
    {
        Array.ForEach(bindings, binding => binding.Dispose());
        Array.ForEach(memories, memory => memory.Dispose());
    }
}
