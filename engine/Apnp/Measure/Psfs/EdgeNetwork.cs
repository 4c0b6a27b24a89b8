using System.Drawing;
using System.Numerics.Tensors;
using Apnp.Interop;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>The estimator's network, bound to one patch, whose features it carries from step to step.</summary>
/// <remarks>models/cards/blind.md lists the channels. Each output is its input plus a change.</remarks>
internal sealed unsafe class EdgeNetwork : IDisposable
{
    private const int Gradient = 0;
    private const int PutBack = 2;
    private const int Clipping = 4;
    private const int Noise = 5;
    private const int Sigma = 6;

    private const int Correction = 2;
    private const int Gate = 4;

    private const int Channels = 6;
    private const float NoiseUnit = 4;

    /// <summary>Beyond this the sigmoid is flat, and its exponential takes a slow path.</summary>
    private const float Saturation = 20;

    private readonly Size size;
    private readonly float sigma;
    private readonly IDeviceMemory input;
    private readonly IDeviceMemory output;
    private readonly IBoundDenoiser network;
    private readonly Plane edges;

    /// <summary>The patch's sides are multiples of 8.</summary>
    public EdgeNetwork(EstimatorModel model, Size size)
    {
        this.size = size;
        sigma = model.Sigma;
        edges = new Plane(size.Width, size.Height);
        input = model.Host.Allocate((Channels + 1) * Area);
        output = model.Host.Allocate(Channels * Area);
        var tensors = new Tensors(input.Address, output.Address, 1, size.Height, size.Width);
        network = model.Network.Bind(model.Host, tensors, tileSize: Math.Max(size.Width, size.Height));
    }

    private int Area => size.Width * size.Height;

    /// <param name="step">At this level. Step 0 forgets the earlier ones.</param>
    /// <param name="gradient">D x, on a grid with the patch in its corner. It becomes z, the denoised gradient.</param>
    /// <param name="earlier">The z of the step before, if any.</param>
    /// <param name="clipping">The fraction of each pixel that was clipped.</param>
    /// <param name="noise">The patch's level, on the 0–255 scale.</param>
    public void Run(int step, Plane[] gradient, Plane[]? earlier, Plane clipping, float noise)
    {
        for (var axis = 0; axis < 2; axis++)
        {
            for (var y = 0; y < size.Height; y++)
            {
                var row = gradient[axis][y][..size.Width];
                row.CopyTo(Row(In(Gradient + axis), y));
                TensorPrimitives.Subtract(
                    row,
                    (earlier ?? gradient)[axis][y][..size.Width],
                    Row(In(PutBack + axis), y)
                );
            }
        }

        TensorPrimitives.Multiply(clipping.Values, 2 * sigma, In(Clipping));
        In(Noise).Fill(noise / NoiseUnit * sigma);
        In(Sigma).Fill(sigma);
        network.Run(step, _ => { });

        for (var axis = 0; axis < 2; axis++)
        {
            for (var y = 0; y < size.Height; y++)
            {
                Row(Out(Gradient + axis), y).CopyTo(gradient[axis][y]);
            }
        }

        OpenGate();
    }

    /// <summary>
    /// The edges worth trusting, (z + correction) · gate. Ask once for each axis; the second overwrites the first.
    /// </summary>
    public Plane Edges(int axis)
    {
        TensorPrimitives.AddMultiply(Out(Gradient + axis), Change(Correction + axis), Out(Gate), edges.Values);
        return edges;
    }

    public void Dispose()
    {
        network.Dispose();
        input.Dispose();
        output.Dispose();
    }

    /// <summary>gate = sigmoid(2 g / σ + 1), in the place of g.</summary>
    private void OpenGate()
    {
        var gate = Change(Gate);
        TensorPrimitives.Multiply(gate, 2 / sigma, gate);
        TensorPrimitives.Add(gate, 1, gate);
        TensorPrimitives.Clamp(gate, -Saturation, Saturation, gate);
        TensorPrimitives.Sigmoid(gate, gate);
    }

    /// <summary>Output minus input, in the output's place.</summary>
    private Span<float> Change(int channel)
    {
        TensorPrimitives.Subtract(Out(channel), In(channel), Out(channel));
        return Out(channel);
    }

    private Span<float> In(int channel) => new((float*)input.Address + channel * Area, Area);

    private Span<float> Out(int channel) => new((float*)output.Address + channel * Area, Area);

    private Span<float> Row(Span<float> plane, int y) => plane.Slice(y * size.Width, size.Width);
}
