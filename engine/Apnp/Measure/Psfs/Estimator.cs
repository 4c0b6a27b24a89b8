using Apnp.Kernels;
using Apnp.Model;

namespace Apnp.Measure.Psfs;

/// <summary>
/// From a picture's brightness to a PSF, or to the verdict that restoring would not make the picture better.
/// </summary>
/// <param name="host">The CPU, and the networks for it.</param>
/// <param name="options">The largest PSF, the enlargement, and whether the picture was compressed.</param>
/// <param name="passes">Reports progress.</param>
internal sealed class Estimator(Host host, PsfEstimateOptions options, PassCounter passes)
{
    /// <summary>A picture varies at least this many times as much as its noise. Pure noise gives 1.</summary>
    private const float MinSignal = 1.25f;

    /// <summary>
    /// Blur is counted as the error of a point by <see cref="KernelMetric"/>. This is about a Gaussian of 0.9 pixels:
    /// a good lens and a scene's own soft edges give as much.
    /// </summary>
    private const double MinBlur = 2.5;

    /// <summary>
    /// The least spectral score of a kernel that is believed. Nearly all kernels that help score more.
    /// </summary>
    private const double MinScore = 0.55;

    /// <summary>
    /// A kernel that spans this many pixels can fit more of the scene by chance, and needs a higher score.
    /// </summary>
    private const int VeryLongPsf = 100;
    private const double MinScoreIfVeryLong = 0.7;

    /// <summary>A kernel that has outgrown its window is mostly echoes of the scene, or a piece of the blur.</summary>
    private const double MinScoreIfOutgrown = 0.8;

    /// <summary>
    /// At the coarsest levels a scene's own pattern can pass for a long blur. So a wide kernel has a rival: that of a
    /// second search, which starts finer and keeps to this many pixels.
    /// </summary>
    private const int ModestPsf = 45;

    /// <summary>
    /// A longer blur fills the second search's window. One that leaves room is probably all there is.
    /// </summary>
    private const int RoomyWindow = 40;

    /// <summary>If the likelier of the two scores this much, the other is not refined.</summary>
    private const double SureScore = 0.75;

    /// <summary>
    /// A piece of a long shake, or a kernel with the scene's echoes, scores about as well as the truth.
    /// </summary>
    private const double OverrulingMargin = 0.1;

    /// <summary>The greatest <see cref="KernelMetric"/> between two kernels of one blur.</summary>
    private const double MaxDisagreement = 0.5;

    /// <summary>
    /// The <see cref="Undershoot"/> of good kernels is under 0.04, and of those that make highlights ring over 0.3.
    /// </summary>
    private const double MaxUndershoot = 0.08;

    /// <summary>
    /// A PSF's error acts as noise: this fraction of the picture's deviation, times what the PSF leaves unexplained.
    /// </summary>
    private const double DoubtFraction = 0.16;

    /// <summary>
    /// What even a true PSF leaves unexplained. In a large, clean picture more than this means that the blur varies
    /// across the frame, which rings more than a small error does.
    /// </summary>
    private const double UsualUnexplained = 0.12;

    /// <summary>
    /// The pixels that a kernel is scored on: more than the search sees, so that a kernel which suits only its own
    /// patches scores badly.
    /// </summary>
    private const int CheckedPixels = 1_500_000;

    /// <summary>The light that is left out in measuring how wide a kernel is.</summary>
    private const double FaintRim = 0.05;

    /// <param name="brightness">Of the region.</param>
    /// <param name="start">The PSF to refine, or null.</param>
    public PsfEstimate Run(Brightness brightness, Psf? start)
    {
        if (Math.Min(brightness.Plane.Width, brightness.Plane.Height) < Pyramid.MinSide)
        {
            return new PsfEstimate(PsfVerdict.TooSmall);
        }

        var scene = new Scene(brightness, options.IsCompressed);
        if (
            !(scene.Deviation > MinSignal * scene.Noise && float.IsNormal(scene.Gain))
            || !Structure.IsIn(brightness.Plane)
        )
        {
            return new PsfEstimate(PsfVerdict.NoDetail);
        }

        var searched = Search(scene, options.LargestPsf, start);
        if (IsNearlyAPoint(searched.Guess.Kernel))
        {
            return new PsfEstimate(PsfVerdict.Sharp);
        }

        var hasRival =
            Allows(Guards.RivalSearch)
            && start is null
            && searched.Window >= ModestPsf
            && options.LargestPsf > ModestPsf;
        var rival = hasRival ? Search(scene, ModestPsf, start: null) with { IsRival = true } : null;
        if (rival is null || IsNearlyAPoint(rival.Guess.Kernel))
        {
            var refined = searched.Climb.Widen(searched.Climb.Refine(searched.Guess));
            return Conclude(scene, Score(scene, searched, refined), brightness.IsColour);
        }

        var winner = rival.IsOutgrown ? Contest(scene, searched, rival) : Contest(scene, rival, searched);
        var widened = winner.IsTrusted ? winner.Searched.Climb.Widen(winner.Refined) : winner.Refined;
        var final = widened == winner.Refined ? winner : Score(scene, winner.Searched, widened);
        return Conclude(scene, final, brightness.IsColour);
    }

    private Searched Search(Scene scene, int largestPsf, Psf? start)
    {
        var pyramid = new Pyramid(scene, largestPsf);
        var climb = new CoarseToFine(scene, pyramid, host, passes);
        var first = start is null ? pyramid.Start() : pyramid.StartFrom(start, options.Scale);
        passes.Expect(climb.ExpectedPixels(first));
        return new Searched(pyramid, climb, climb.Search(first));
    }

    private Scored Contest(Scene scene, Searched likelier, Searched other)
    {
        var first = Score(scene, likelier, likelier.Climb.Refine(likelier.Guess));
        if (first.IsTrusted && first.Best.Score >= SureScore)
        {
            return first;
        }

        var second = Score(scene, other, other.Climb.Refine(other.Guess));
        var lead = second.Best.Score - first.Best.Score;
        if (second.IsTrusted && lead > OverrulingMargin)
        {
            return second;
        }

        if (lead < -OverrulingMargin)
        {
            return first;
        }

        // In a tie, both kernels may be wrong, or the first may be a piece of a shake that is too long to find.
        var areUnlike = second.IsTrusted && Distance(first, second) > MaxDisagreement;
        var mayBeAPiece = other.IsOutgrown && other.Window > likelier.Window;
        return areUnlike || mayBeAPiece ? first with { IsTrusted = false } : first;
    }

    private static bool IsVeryLong(Psf psf) => Math.Max(psf.Width, psf.Height) >= VeryLongPsf;

    private double Distance(Scored first, Scored second)
    {
        Psf[] psfs = [first.ToPsf(enlargement: 1), second.ToPsf(enlargement: 1)];
        var side = psfs.Max(psf => Math.Max(psf.Width, psf.Height));
        using var metric = new KernelMetric(Kernel.From(psfs[0], side), host.Backend);
        return metric.ErrorOf(Kernel.From(psfs[1], side));
    }

    private Scored Score(Scene scene, Searched searched, Guess refined)
    {
        var views = PatchChoice.Read(scene, refined, CheckedPixels);
        var best = Choose(searched.Guess, refined, views);
        var isTrusted = IsTrustworthy(best, views, searched.IsOutgrown);
        return new Scored(searched, refined, best, isTrusted);
    }

    private PsfEstimate Conclude(Scene scene, Scored scored, bool isColour)
    {
        var (_, refined, best, isTrusted) = scored;
        var confidence = best.Score > 0 ? best.Score : 0;
        if (
            !isTrusted
            || (Allows(Guards.PsfScore) && confidence < MinScoreIfVeryLong && IsVeryLong(scored.ToPsf(enlargement: 1)))
        )
        {
            return new PsfEstimate(PsfVerdict.Doubtful) { Confidence = confidence };
        }

        // In an enlarged picture a shape would lack the width of the input's own pixels.
        var spec = options.Scale == 1 ? best.Shape?.Zoomed(1 / refined.Scale).Spec : null;
        return new PsfEstimate(PsfVerdict.Found)
        {
            Psf = spec is null ? scored.ToPsf(options.Scale) : Psf.Parse(spec),
            Spec = spec,
            Confidence = confidence,
            Doubt = Doubt(scene, confidence, isColour),
        };
    }

    /// <summary>A colour picture's noise level is that of (R + G + B) / √3.</summary>
    private float Doubt(Scene scene, double confidence, bool isColour)
    {
        var unexplained = 1 - confidence;
        var mayVary = !options.IsCompressed && (long)scene.Width * scene.Height > PatchChoice.Budget;
        var caution = mayVary ? Math.Max(unexplained / UsualUnexplained, 1) : 1;
        var level = DoubtFraction * caution * unexplained * 255 * scene.Deviation;
        return (float)Math.Min(isColour ? level * OpponentColour.Root3 : level, 255);
    }

    private bool IsNearlyAPoint(Kernel kernel)
    {
        using var metric = new KernelMetric(kernel, host.Backend);
        return metric.ErrorOf(Kernel.Point(1)) < MinBlur && Allows(Guards.NearlyAPoint);
    }

    private Candidate Choose(Guess searched, Guess refined, List<View> views)
    {
        var broad = searched.Kernel.Zoomed(refined.Scale / searched.Scale, refined.Kernel.Side);
        using var match = new SpectralMatch(views, refined.Kernel.Reach(FaintRim), host.Backend);
        return new Candidates(broad, refined.Kernel, match, host.Backend).Best();
    }

    /// <summary>
    /// A kernel that refining has shrunk to a point has been fitted to the streaks of lamps, and mends nothing.
    /// </summary>
    private bool IsTrustworthy(Candidate best, List<View> views, bool isOutgrown)
    {
        return (best.Score >= (isOutgrown ? MinScoreIfOutgrown : MinScore) || !Allows(Guards.PsfScore))
            && !IsNearlyAPoint(best.Kernel)
            && (!Allows(Guards.Undershoot) || Undershoot.Of(best.Kernel, views, host.Backend) <= MaxUndershoot);
    }

    private bool Allows(Guards guard) => options.DisabledGuards.Allow(guard);

    /// <summary>A search's rough kernel, with what is needed to take it further.</summary>
    private sealed record Searched(Pyramid Pyramid, CoarseToFine Climb, Guess Guess)
    {
        public bool IsRival { get; init; }

        public bool IsOutgrown => IsRival ? Window >= RoomyWindow : Pyramid.IsOutgrownBy(Guess);

        /// <summary>The side of its last window, in the picture's pixels.</summary>
        public double Window => Guess.Kernel.Side / Guess.Scale;
    }

    private sealed record Scored(Searched Searched, Guess Refined, Candidate Best, bool IsTrusted)
    {
        public Psf ToPsf(int enlargement) => Searched.Pyramid.ToPsf(Refined with { Kernel = Best.Kernel }, enlargement);
    }
}
