using System.Numerics.Tensors;
using Apnp.Images;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>
/// Tries a kernel out. No light is negative, so whatever a restoration puts below black is ringing. That catches what
/// the spectrum misses: lamps in a dark scene, which ring with any kernel that is not exact.
/// </summary>
internal static class Undershoot
{
    /// <summary>The prior's weight in the trial, which is a linear restoration about as bold as the real one.</summary>
    private const float Alpha = 0.03f;

    /// <summary>The root mean square of what falls below black, over that of the picture's own variation.</summary>
    public static double Of(Kernel kernel, List<View> views, IBackend host)
    {
        var size = views[0].Picture.Size;
        using var grid = new PeriodicGrid(size.Width + kernel.Side, size.Height + kernel.Side, host);
        var update = new XUpdate(grid);
        update.Set(kernel, Alpha);
        var squares = views.Average(view =>
        {
            var black = Math.Min(TensorPrimitives.Min(view.Picture.Values), 0);
            var restored = update.Solve(grid.Forward(view.Picture.MadePeriodic(grid.Size)), z: null);
            var below = restored.Crop(new(default, size)).Map(value => Math.Min(value - black, 0));
            return TensorPrimitives.SumOfSquares(below.Values) / below.Values.Length;
        });
        return Math.Sqrt(squares) / Scene.Contrast;
    }
}
