using static System.FormattableString;

namespace Apnp.Imaging;

/// <summary>Puts a solve's report into lines for the user.</summary>
internal static class ReportText
{
    private const float LeastHeldBack = 0.05f;

    /// <summary>Where a solve departed from the options.</summary>
    public static IEnumerable<string> Notes(PlanOptions options, Report report)
    {
        if (report.Handover is { } reason)
        {
            yield return $"{(options.Method ?? Method.ApnpFast).Name()} hands over to apnp-hqs: {reason}";
        }

        if (options.EightBit && !report.EightBit)
        {
            yield return "--int8 had no effect: it needs the built-in apnp-fast, on a CPU with 8-bit dot products";
        }

        if (report.Fit == Fit.Stiffened)
        {
            yield return "the first result had ripples or did not match the input, so it was solved for more noise";
        }
    }

    public static IEnumerable<string> Notes(Psf psf, Picture picture)
    {
        if (psf.Channels.Count > picture.Channels)
        {
            yield return "the PSF is in colour and the picture is grey, so the PSF's channels were averaged";
        }
    }

    public static IEnumerable<string> Warnings(Fit fit, bool suspectsPsf)
    {
        if (suspectsPsf && fit != Fit.Poor)
        {
            yield return "the picture has detail that this PSF would have erased, so it was restored gently; "
                + "the PSF may be too large, which --refine-psf can mend";
        }

        if (fit == Fit.Poor)
        {
            yield return "the result has ripples or, blurred again, does not match the input, so it may be worse; "
                + "check the PSF, or try a higher --noise";
        }
    }

    /// <summary>One line if a share of the change that could be seen was held back.</summary>
    public static IEnumerable<string> HeldBack(float share)
    {
        if (share >= LeastHeldBack)
        {
            yield return Invariant(
                $"{100 * share:0}% of the change was held back, since it looked like noise or ripples; "
            ) + "check the PSF, or give --full-strength to keep it all";
        }
    }

    /// <summary>One line that names everything that took no part in the solve, or no line.</summary>
    public static IEnumerable<string> SetAside(SetAside pixels)
    {
        List<string> parts = [];
        void Add(int count, string what)
        {
            if (count > 0)
            {
                parts.Add(Invariant($"{count:N0} {what}"));
            }
        }

        Add(pixels.Unknown, "masked, transparent or not finite");
        Add(pixels.HotPixels, "hot or dead, and mended");
        Add(pixels.Bars, "in bars along the edges");
        Add(pixels.Captions, "around captions or other sharp marks");
        Add(pixels.Lamps, "around clipped lights or white captions");
        return parts.Count > 0 ? [$"pixels set aside: {string.Join("; ", parts)}"] : [];
    }
}
