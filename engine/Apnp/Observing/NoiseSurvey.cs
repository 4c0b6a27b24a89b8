using System.Numerics;
using Apnp.Frames;
using Apnp.Noise;

namespace Apnp.Observing;

/// <summary>Estimates a frame's noise: that of its quiet blocks, then stripes, then coarser noise.</summary>
internal sealed class NoiseSurvey(PlanOptions options, UnknownPixels unknown, Destriper destriper) : IDisposable
{
    private Periodograms? periodograms;

    public LoadedFrame Run<T>(in Source<T> source, FramePlanes planes, Blur blur)
        where T : unmanaged, INumber<T>
    {
        unknown.LoadGiven(source, planes);
        var frame = FromBlocks(planes, blur);
        if (!unknown.Searches)
        {
            return Completed(frame, blur);
        }

        if (blur.Estimator.WasPlain && Completed(frame, blur).Noise == frame.Noise)
        {
            return frame;
        }

        // A caption or a lamp looks like noise that is not plain. So it is measured again without them.
        var found = Search(source, ref frame, blur);

        // Against noise that a caption has inflated, the search finds only a part of it.
        if (found.Captions + found.Lamps > 0 && !blur.Estimator.WasPlain)
        {
            found = Search(source, ref frame, blur);
        }

        return Completed(frame, blur, hasRegions: found.Captions + found.Lamps > 0);
    }

    public void Dispose() => periodograms?.Dispose();

    /// <summary>Leaves the frame with holes for its misfits, and with the noise of the rest.</summary>
    private SetAside Search<T>(in Source<T> source, ref LoadedFrame frame, Blur blur)
        where T : unmanaged, INumber<T>
    {
        unknown.Load(source, frame.Planes, frame.Noise, blur.Given, out var found);
        unknown.MakeHoles(frame.Planes);
        if (found.Captions + found.Lamps + found.Bars + found.HotPixels > 0)
        {
            frame = FromBlocks(frame.Planes, blur);
        }

        return found;
    }

    private LoadedFrame FromBlocks(FramePlanes planes, Blur blur)
    {
        var isGrey = LoadedFrame.HasNoColour(planes, options.Channels);
        unknown.MakeHoles(planes);
        return new LoadedFrame(planes, isGrey, blur.Estimator.Estimate(planes, isGrey));
    }

    private LoadedFrame Completed(LoadedFrame frame, Blur blur, bool hasRegions = false)
    {
        var mask = unknown.Of(frame.Planes.Frame);
        var striped = frame with { Noise = destriper.WithStripes(frame, mask, blur.Given) };
        if (striped.Noise != frame.Noise)
        {
            destriper.Remove(striped, mask, blur.Given);
            var rest = blur.Estimator.Estimate(frame.Planes, frame.IsGrey);
            frame = frame with
            {
                Noise = rest with
                {
                    Brightness = rest.Brightness.WithStripesOf(striped.Noise.Brightness),
                    Chroma = rest.Chroma.WithStripesOf(striped.Noise.Chroma),
                },
            };
        }

        // Where a picture is to be enlarged, aliasing fills the stopband.
        if (options.Scale > 1)
        {
            return frame;
        }

        periodograms ??= new Periodograms();
        return frame with { Noise = blur.CoarseNoise.Complete(frame.Noise, frame.Planes, periodograms, hasRegions) };
    }
}
