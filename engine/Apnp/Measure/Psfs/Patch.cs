using System.Drawing;
using System.Numerics.Tensors;
using Apnp.Images;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>
/// A part of the picture at one scale, and its restoration so far. It lies in the corner of a periodic grid.
/// </summary>
internal sealed class Patch : IDisposable
{
    private readonly PeriodicGrid grid;
    private readonly Plane clipping;
    private readonly Plane? isClear;
    private readonly Rectangle inner;
    private readonly float noise;
    private readonly HalfSpectrum blurred;
    private readonly HalfSpectrum[] blurredGradient;
    private readonly EdgeNetwork network;
    private Plane[]? z;
    private Plane[]? spare;

    public Patch(View view, int window, float noise, PeriodicGrid grid, EstimatorModel model)
    {
        this.grid = grid;
        clipping = view.Clipping;

        // Edges near the border are left out, since their blur has partly left the patch.
        var margin = Math.Max(window / 4, 2);
        inner = Rectangle.Inflate(new Rectangle(Point.Empty, view.Picture.Size), -margin, -margin);
        isClear = view.ClearOfUnknowns(margin); // and those whose blur has partly gone into a hole
        this.noise = noise;
        blurred = grid.Forward(view.Picture.MadePeriodic(grid.Size));
        blurredGradient = Array.ConvertAll(view.Picture.InnerGradient(), axis => grid.Forward(axis));
        network = new EdgeNetwork(model, view.Picture.Size);
    }

    /// <summary>
    /// Restores the patch once more, and adds the edges that the network finds in it to the evidence.
    /// </summary>
    /// <param name="step">At this level. Step 0 starts afresh, with z = 0.</param>
    /// <param name="update">The x-update for the kernel so far.</param>
    /// <param name="evidence">That of all the level's patches.</param>
    public void Examine(int step, XUpdate update, Evidence evidence)
    {
        var last = step == 0 ? null : z;
        z = update.Solve(blurred, last).Gradient(into: spare);
        spare = last;
        network.Run(step, z, last, clipping, noise);
        for (var axis = 0; axis < 2; axis++)
        {
            var edges = network.Edges(axis);
            if (isClear is { } clear)
            {
                TensorPrimitives.Multiply(edges.Values, clear.Values, edges.Values);
            }

            evidence.Add(grid.Forward(edges, inner, into: grid.Spare), blurredGradient[axis]);
        }
    }

    public void Dispose() => network.Dispose();
}
