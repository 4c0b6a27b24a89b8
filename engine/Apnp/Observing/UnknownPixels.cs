using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Frames;
using Apnp.Kernels;
using Apnp.Misfits;

namespace Apnp.Observing;

/// <summary>
/// Which pixels of a plan's frames take no part in the solve. A clean frame never touches this memory.
/// </summary>
internal sealed unsafe class UnknownPixels(int width, int height, PlanOptions options, Arena arena)
{
    private readonly Marks* marks = arena.Reserve<Marks>((long)width * height * options.Frames);
    private readonly int* queue = arena.Reserve<int>((long)width * height);
    private readonly bool[] isMarked = new bool[options.Frames];
    private readonly MisfitSearch search = new(width);

    /// <summary>
    /// A photograph has an open boundary. A periodic picture is an experiment, and is taken as it is.
    /// </summary>
    public bool Searches => options.FindsMisfits && options.Boundary == Boundary.Open;

    private Span<int> Queue => new(queue, width * height);

    /// <summary>A frame's marks, or null if it has none.</summary>
    public Mask? Of(int frame) => isMarked[frame] ? MaskOf(frame) : null;

    /// <summary>Loads a frame, marks what is unknown in it, and puts first guesses there.</summary>
    public LoadedFrame Load<T>(
        in Source<T> source,
        FramePlanes planes,
        NoiseModel noise,
        Psf psf,
        out SetAside setAside
    )
        where T : unmanaged, INumber<T>
    {
        var given = LoadGiven(source, planes);
        var frame = new LoadedFrame(planes, LoadedFrame.HasNoColour(planes, options.Channels), noise);
        if (!Searches)
        {
            setAside = given;
            return frame;
        }

        var mask = MaskOf(planes.Frame);
        isMarked[planes.Frame] = true; // in case the search is cut short
        var found = search.Run(frame, psf, mask, Queue);
        if (MisfitSearch.IsImplausible(found, mask))
        {
            setAside = LoadGiven(source, planes);
            return frame;
        }

        setAside = given + found;
        isMarked[planes.Frame] = setAside != default;
        if (found != default)
        {
            Inpainting.Fill(planes, frame.PlaneCount, mask, Queue);
        }

        return frame;
    }

    /// <summary>Loads a frame with only the marks that need no search.</summary>
    public SetAside LoadGiven<T>(in Source<T> source, FramePlanes planes)
        where T : unmanaged, INumber<T>
    {
        var mask = MaskOf(planes.Frame);
        if (isMarked[planes.Frame])
        {
            mask.All.Clear();
        }

        source.Load(planes);
        var states = source.Mask(planes.Frame);
        var luma = planes.Observed(0);
        var isAllKnown = states.IsEmpty && Extremes.Of(luma).AreFinite;
        var count = isAllKnown ? 0 : MarkGiven(luma, states, mask.All);
        isMarked[planes.Frame] = count > 0;
        if (count > 0)
        {
            Inpainting.Fill(planes, options.Channels, mask, Queue);
        }

        return new SetAside { Unknown = count };
    }

    /// <summary>Loads a frame again, with the marks that it has.</summary>
    public void Reload<T>(in Source<T> source, FramePlanes planes)
        where T : unmanaged, INumber<T>
    {
        source.Load(planes);
        if (Of(planes.Frame) is { } mask)
        {
            Inpainting.Fill(planes, options.Channels, mask, Queue);
        }
    }

    /// <summary>
    /// For an estimator: sets a loaded frame's brightness to NaN at its marks, other than mended hot pixels.
    /// </summary>
    public void MakeHoles(FramePlanes planes)
    {
        if (Of(planes.Frame) is not { } mask)
        {
            return;
        }

        var luma = planes.Observed(0);
        for (var pixel = 0; pixel < luma.Length; pixel++)
        {
            // A mended hot pixel is as good as any, and a few holes would rule out most of a frame's windows.
            luma[pixel] = (mask.All[pixel] & (Marks.Given | Marks.Kept)) == 0 ? luma[pixel] : float.NaN;
        }
    }

    /// <summary>Marks the pixels that are not finite or that the caller's mask names, and counts them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int MarkGiven(ReadOnlySpan<float> luma, ReadOnlySpan<PixelState> states, Span<Marks> marks)
    {
        var count = 0;
        for (var pixel = 0; pixel < luma.Length; pixel++)
        {
            var state = states.IsEmpty ? PixelState.Known : states[pixel];
            if (state != PixelState.Known || !float.IsFinite(luma[pixel]))
            {
                marks[pixel] = Marks.Given | (state == PixelState.Filled ? Marks.Filled : Marks.Kept);
                count++;
            }
        }

        return count;
    }

    private Mask MaskOf(int frame) => new((nint)(marks + (long)frame * width * height), width, height);
}
