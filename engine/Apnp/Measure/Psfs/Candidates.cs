using Apnp.Kernels;

namespace Apnp.Measure.Psfs;

/// <summary>A kernel that might be the PSF.</summary>
/// <param name="Kernel">At the refined guess's level.</param>
/// <param name="Score">Its <see cref="SpectralMatch"/>.</param>
/// <param name="Distance">From the refined kernel.</param>
/// <param name="Shape">What it was drawn from, if anything.</param>
internal sealed record Candidate(Kernel Kernel, double Score, double Distance, Shape? Shape = null);

/// <summary>
/// Chooses between the refined kernel and the shapes that resemble it. Distances are by <see cref="KernelMetric"/>.
/// </summary>
/// <param name="searched">The search's kernel, which is too broad but sound.</param>
/// <param name="refined">
/// The refined kernel, in the same window. It is sharper, and in a finely textured scene too sharp.
/// </param>
/// <param name="match">Scores each candidate.</param>
/// <param name="host">Does the transforms.</param>
internal sealed class Candidates(Kernel searched, Kernel refined, SpectralMatch match, IBackend host)
{
    /// <summary>
    /// A free kernel has fitted some of the scene's own spectrum, so it must beat a shape by this much.
    /// </summary>
    private const double ShapeBonus = 0.03;

    /// <summary>A shape this near the free kernel differs from it mostly by that kernel's own errors.</summary>
    private const double NearADisk = 0.04;

    private const double NearALine = 0.06;

    private const double NearBonus = 0.2;

    /// <summary>
    /// A Gaussian predicts no dips, so it scores well on a disk too, and then rings. On a true Gaussian it beats the
    /// disk by more than this.
    /// </summary>
    private const double GaussianLead = 0.075;

    /// <summary>
    /// A disk also wins if its distance from the free kernel is under this fraction of the Gaussian's.
    /// </summary>
    private const double MuchNearer = 0.3;

    /// <summary>A stretched Gaussian must instead win by this much, since it is more often a short shake.</summary>
    private const double StretchedPenalty = 0.06;

    /// <summary>
    /// Among shapes, the distance from the refined kernel counts this much beside the score, which alone favours
    /// Gaussians.
    /// </summary>
    private const double DistanceWeight = 2.5;

    /// <summary>A shape whose area differs from a kernel's by more than this factor is not worth fitting.</summary>
    private const double AreaRatio = 3;

    /// <summary>
    /// A smaller disk or line has no dips to be known by. It is what refining makes of a Gaussian in a busy scene.
    /// </summary>
    private const double MinArea = 5;

    /// <summary>A Gaussian that is longer than this many times its width is a soft line.</summary>
    private const double MaxStretch = 2.5;

    /// <summary>
    /// A second length and an angle must bring the distance down to this fraction of a round Gaussian's.
    /// </summary>
    private const double StretchedFraction = 0.4;

    /// <summary>
    /// A scene's own softness passes for blur, and a Gaussian that is too wide costs more than one too narrow.
    /// </summary>
    private const double GaussianShrinkage = 0.95;

    public Candidate Best()
    {
        var free = new Candidate(refined, match.Score(refined), Distance: 0);
        using var metric = new KernelMetric(refined, host);
        Candidate Rated(Kernel kernel) => new(kernel, match.Score(kernel), metric.ErrorOf(kernel));

        var shapes = Shapes(kernel => Cost(Rated(kernel)))
            .Select(shape => Rated(shape.Draw(refined.Side)) with { Shape = shape })
            .ToList();
        if (shapes.Find(shape => shape.Shape!.Kind == ShapeKind.Disk) is { } disk)
        {
            shapes.RemoveAll(shape => shape.Shape!.Kind == ShapeKind.Gaussian && YieldsTo(disk, shape));
        }

        return shapes.Where(shape => shape.Score + Bonus(shape) >= free.Score).MinBy(Cost) ?? free;
    }

    private static double Cost(Candidate candidate) => DistanceWeight * candidate.Distance - candidate.Score;

    private static bool YieldsTo(Candidate disk, Candidate gaussian) =>
        gaussian.Score < disk.Score + GaussianLead || disk.Distance < MuchNearer * gaussian.Distance;

    private static double Bonus(Candidate candidate)
    {
        if (candidate.Shape is { Kind: ShapeKind.Gaussian } gaussian)
        {
            return gaussian.Degrees is null ? ShapeBonus : -StretchedPenalty;
        }

        var near = candidate.Shape is { Kind: ShapeKind.Disk } ? NearADisk : NearALine;
        return candidate.Distance < near ? NearBonus : ShapeBonus;
    }

    /// <summary>
    /// A spectrum cannot tell a kernel from its mirror image, so a shape must also lie this near one of the two
    /// kernels. The search makes every small blur look Gaussian, and every line thick.
    /// </summary>
    private static double FarthestFor(ShapeKind kind) =>
        kind switch
        {
            ShapeKind.Gaussian => 0.04,
            ShapeKind.Disk => 0.12,
            _ => 0.24,
        };

    /// <summary>
    /// Refining narrows a Gaussian, and the spectrum hardly tells its width, so that is taken from the search. A disk
    /// and a line have dips, whose places help to fix their numbers.
    /// </summary>
    private IEnumerable<Shape> Shapes(Func<Kernel, double> costOf)
    {
        var fits = Fits(searched);
        var gaussian = fits.Where(fit =>
                fit.Shape.Kind == ShapeKind.Gaussian && fit.Shape.Lengths.Max() <= MaxStretch * fit.Shape.Lengths.Min()
            )
            .OrderBy(fit => fit.Shape.Degrees is null ? StretchedFraction * fit.Distance : fit.Distance)
            .Select(fit => fit.Shape.Zoomed(GaussianShrinkage))
            .FirstOrDefault();
        if (gaussian is not null)
        {
            yield return gaussian;
        }

        var withDips = Fits(refined)
            .Concat(fits)
            .Select(fit => fit.Shape)
            .Where(shape => shape.Kind != ShapeKind.Gaussian && shape.Area >= MinArea);
        foreach (var start in withDips.DistinctBy(shape => shape.Kind))
        {
            yield return start.Descend(refined.Side, costOf).Shape;
        }
    }

    /// <summary>The shapes that lie near a kernel.</summary>
    private List<(Shape Shape, double Distance)> Fits(Kernel kernel)
    {
        using var metric = new KernelMetric(kernel, host);
        return
        [
            .. Shape
                .Resembling(kernel)
                .Where(shape => Math.Abs(Math.Log(shape.Area / kernel.Area)) < Math.Log(AreaRatio))
                .Select(shape => shape.Descend(kernel.Side, metric.ErrorOf))
                .Where(fit => fit.Cost < FarthestFor(fit.Shape.Kind)),
        ];
    }
}
