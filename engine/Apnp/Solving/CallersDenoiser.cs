using Apnp.Interop;
using Apnp.Kernels;

namespace Apnp.Solving;

/// <summary>An <see cref="IDenoiser"/> on a workspace in host memory.</summary>
internal sealed unsafe class CallersDenoiser(IDenoiser denoiser, Workspace workspace, int planes) : IBoundDenoiser
{
    public void Run(int step, Action<double> partDone)
    {
        var layout = workspace.Layout;
        var length = layout.Channels * layout.PaddedArea;
        for (long plane = 0; plane < planes; plane++)
        {
            var input = (float*)workspace.DenoiserInput + plane * (length + layout.PaddedArea);
            denoiser.Denoise(
                new(input, length),
                layout.PaddedWidth,
                layout.PaddedHeight,
                input[length],
                new((float*)workspace.DenoiserOutput + plane * length, length)
            );
        }
    }

    public void Dispose() { }
}
