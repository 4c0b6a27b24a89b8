using System.Drawing;

namespace Apnp.Estimation;

/// <summary>
/// A part of the picture at one scale, and its restoration so far. It lies in the corner of a periodic grid.
/// </summary>
internal sealed class Patch : IDisposable
{
    private readonly PeriodicGrid grid;
    private readonly Raster clipping;
    private readonly Rectangle inner;
    private readonly float noise;
    private readonly HalfSpectrum blurred;
    private readonly HalfSpectrum[] blurredGradient;
    private readonly EdgeNetwork network;
    private Raster[]? z;
    private Raster[]? spare;

    public Patch(View view, int window, float noise, PeriodicGrid grid, EstimatorModel model)
    {
        this.grid = grid;
        clipping = view.Clipping;

        // Edges near the border are left out, since their blur has partly left the patch.
        var margin = Math.Max(window / 4, 2);
        inner = Rectangle.Inflate(new Rectangle(Point.Empty, view.Picture.Size), -margin, -margin);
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
            evidence.Add(grid.Forward(network.Edges(axis), inner, into: grid.Spare), blurredGradient[axis]);
        }
    }

    public void Dispose() => network.Dispose();
}
