using System.Runtime.CompilerServices;

namespace Apnp.Misfits;

/// <summary>
/// A PSF as the input's pixels see it: every s-th weight, with the light of the s² that it stands for.
/// </summary>
internal readonly struct SampledPsf(Psf psf, int scale)
{
    public int ReachDown => psf.Shape.SpanY / 2 / scale;
    public int ReachRight => psf.Shape.SpanX / 2 / scale;

    /// <summary>The weight at an offset from the centre; zero beyond the PSF.</summary>
    public float this[int down, int right] => psf.At(down * scale, right * scale) * (scale * scale);

    /// <summary>The light in one row or column, up to a reach along it from the centre.</summary>
    public float LineSum(int line, bool isVertical, int reachAlong)
    {
        var sum = 0f;
        for (var along = -reachAlong; along <= reachAlong; along++)
        {
            sum += isVertical ? this[along, line] : this[line, along];
        }

        return sum;
    }

    /// <summary>Σ h(p) h(p + lag).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float Autocorrelation(int lagDown, int lagRight)
    {
        var sum = 0f;
        for (var down = -ReachDown - 1; down <= ReachDown + 1; down++)
        {
            for (var right = -ReachRight - 1; right <= ReachRight + 1; right++)
            {
                sum += this[down, right] * this[down + lagDown, right + lagRight];
            }
        }

        return sum;
    }
}
