using System.Drawing;
using System.Numerics.Tensors;
using Apnp.Images;
using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>
/// A PSF while it is being estimated: weights that are not negative and sum to 1, in a square window of odd side.
/// </summary>
internal sealed class Kernel
{
    /// <summary>Takes over <paramref name="weights"/>. If none is positive, the kernel is a point.</summary>
    public Kernel(Plane weights)
    {
        Weights = weights;
        TensorPrimitives.Max(weights.Values, 0, weights.Values);
        var sum = TensorPrimitives.Sum(weights.Values);
        if (sum > 1e-20f && float.IsFinite(sum))
        {
            weights.Scale(1 / sum);
            return;
        }

        weights.Values.Clear();
        weights[Radius, Radius] = 1;
    }

    public Plane Weights { get; }
    public int Side => Weights.Width;
    public int Radius => Side / 2;

    /// <summary>1 / Σ k²: how many pixels share the light.</summary>
    public double Area => 1 / TensorPrimitives.SumOfSquares(Weights.Values);

    /// <summary>From the window's middle.</summary>
    public PointF Centroid => new((float)Mean((x, _) => x), (float)Mean((_, y) => y));

    public static Kernel Point(int side) => new(new Plane(side, side));

    /// <summary>The PSF in a window of this side, without what does not fit.</summary>
    public static Kernel From(Psf psf, int side)
    {
        var weights = new Plane(psf.Width, psf.Height);
        psf.Weights.CopyTo(weights.Values);
        return new Kernel(weights.Crop(new Rectangle((psf.Width - side) / 2, (psf.Height - side) / 2, side, side)));
    }

    public Psf ToPsf() => Psf.FromWeights(Array.ConvertAll(Weights.Values.ToArray(), weight => (double)weight), Side);

    /// <summary>Σ k(x, y) f(x, y), with x and y from the window's middle.</summary>
    public double Mean(Func<int, int, double> valueAt) =>
        Weights
            .Values.ToArray()
            .Select((weight, index) => weight * valueAt(index % Side - Radius, index / Side - Radius))
            .Sum();

    /// <summary>Magnified about its centroid, which becomes the middle of a new window.</summary>
    public Kernel Zoomed(double factor, int side)
    {
        // The resampler repeats the edge, so give it one of zeros.
        var framed = Weights.Crop(new Rectangle(-1, -1, Side + 2, Side + 2));
        var corner = (float)(Radius + 1 - side / 2 / factor);
        return new Kernel(
            Resampler.Cubic.Read(framed, Centroid + new SizeF(corner, corner), 1 / factor, new(side, side))
        );
    }

    /// <summary>
    /// How far from the centroid, along a row or a column, all but <paramref name="neglected"/> of the light lies.
    /// </summary>
    public int Reach(double neglected)
    {
        var centre = System.Drawing.Point.Round(Centroid) + new Size(Radius, Radius);
        var byDistance = new double[Side];
        for (var index = 0; index < Weights.Values.Length; index++)
        {
            var distance = Math.Max(Math.Abs(index % Side - centre.X), Math.Abs(index / Side - centre.Y));
            byDistance[distance] += Weights.Values[index];
        }

        var reach = Side - 1;
        for (var outside = byDistance[reach]; reach > 0 && outside <= neglected; outside += byDistance[reach])
        {
            reach--;
        }

        return reach;
    }

    /// <summary>
    /// Without the islands of weights that hold less than <paramref name="minFraction"/> of the light.
    /// </summary>
    public Kernel WithoutSpecks(double minFraction)
    {
        var cleaned = new Plane(Side, Side);
        foreach (
            var index in Islands
                .Of(Weights)
                .Where(island => LightIn(island) >= minFraction)
                .SelectMany(island => island)
        )
        {
            cleaned.Values[index] = Weights.Values[index];
        }

        return cleaned.Values.ContainsAnyExcept(0f) ? new Kernel(cleaned) : this;
    }

    private double LightIn(List<int> island) => island.Sum(index => Weights.Values[index]);
}
