using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// Half of a large picture's border, on a grid without the picture's middle. A filter of short reach can be applied to
/// the border in two such bands, for a fraction of the whole grid's transforms.
/// </summary>
/// <remarks>
/// The level band filters the samples above and below the picture, and the upright one those beside it. Each gives
/// its result to every unknown sample that it holds, since near the corners the halves reach each other.
/// </remarks>
internal sealed unsafe class BorderBand
{
    /// <summary>A band holds at least this many PSFs of the picture on either side, or it is not used.</summary>
    private const int MinPsfs = 4;

    /// <summary>In pixels. That is enough for any PSF that apnp-fast takes.</summary>
    private const int MaxDepth = 208;

    /// <summary>The whole grid is at least this many bands across, or they would save little.</summary>
    private const int MinBands = 4;

    private readonly Layout whole;
    private readonly bool isLevel;
    private readonly SpectralSolver solver;

    /// <summary>The rows, or the columns, from this one on are left out.</summary>
    private readonly int cut;
    private readonly int removed;
    private readonly int depth;

    // Its unknown samples: where they lie, their indices in the whole border's vectors, and whether it filters them.
    private readonly int* starts;
    private readonly int* places;
    private readonly int* indices;
    private readonly bool* isOwn;
    private readonly float* values;
    private int count;

    private BorderBand(Layout whole, bool isLevel, int length, SpectralSolver lender, Workers workers, Arena arena)
    {
        this.whole = whole;
        this.isLevel = isLevel;
        var layout = isLevel ? whole with { CoarseHeight = length } : whole with { CoarseWidth = length };
        solver = new SpectralSolver(layout, workers, arena, lender);
        cut = length / 2 / RealFft.Strip * RealFft.Strip;
        removed = (isLevel ? whole.CoarseHeight : whole.CoarseWidth) - length;
        depth = cut - (isLevel ? whole.Top : whole.Left);

        var most = (long)whole.CoarseWidth * whole.CoarseHeight - whole.ObservedArea;
        starts = arena.Take<int>(solver.Coarse.Strips + 1);
        places = arena.Take<int>(most);
        indices = arena.Take<int>(most);
        isOwn = arena.Take<bool>(most);
        values = arena.Take<float>(most);
    }

    /// <summary>Both bands, or none for a grid that is too small to gain by them.</summary>
    public static BorderBand[] For(Layout whole, SpectralSolver lender, Workers workers, Arena arena)
    {
        var height = Length(whole.CoarseHeight, whole.Height);
        var width = Length(whole.CoarseWidth, whole.Width);
        if (!whole.IsOpen || whole.Scale > 1 || height is null || width is null)
        {
            return [];
        }

        return
        [
            new(whole, isLevel: true, height.Value, lender, workers, arena),
            new(whole, isLevel: false, width.Value, lender, workers, arena),
        ];
    }

    /// <summary>Whether it is deep enough for the PSF. If so it takes that, with the plane as working memory.</summary>
    public bool TrySetPsf(ReadOnlySpan<float> weights, int width, Plane room)
    {
        if (MinPsfs * (isLevel ? weights.Length / width : width) > depth)
        {
            return false;
        }

        var placed = new Plane(room.Origin, solver.Fine.Width, solver.Fine.Height, solver.Fine.Pitch);
        PsfPlacement.Place(weights, width, placed.Values, placed.Width, placed.Pitch);
        solver.SetPsf(placed);
        return true;
    }

    /// <summary>
    /// Picks its samples from the whole border's, which are listed as for a <see cref="SparsePlane"/>.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Find(ReadOnlySpan<int> wholeStarts, int* wholePlaces)
    {
        bool IsCut(int line) => line >= cut && line < cut + removed;

        count = 0;
        var ownStrip = 0;
        for (var strip = 0; strip < wholeStarts.Length - 1; strip++)
        {
            if (!isLevel && IsCut(strip * RealFft.Strip))
            {
                continue;
            }

            for (var index = wholeStarts[strip]; index < wholeStarts[strip + 1]; index++)
            {
                var row = wholePlaces[index] / RealFft.Strip;
                if (isLevel && IsCut(row))
                {
                    continue;
                }

                var isBesidePicture = (uint)(row - whole.Top) < whole.Height;
                places[count] = wholePlaces[index] - (isLevel && row >= cut ? removed * RealFft.Strip : 0);
                isOwn[count] = isLevel != isBesidePicture;
                indices[count++] = index;
            }

            starts[++ownStrip] = count;
        }
    }

    /// <summary>Adds its part of <see cref="SpectralSolver.Filter"/> to a vector of the whole border.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void AddFiltered(ReadOnlySpan<float> vector, NoisePower weight, float? floor, Span<float> result)
    {
        for (var sample = 0; sample < count; sample++)
        {
            values[sample] = isOwn[sample] ? vector[indices[sample]] : 0;
        }

        var plane = new SparsePlane(starts, places, values);
        solver.Filter(plane, weight, floor, plane);
        for (var sample = 0; sample < count; sample++)
        {
            result[indices[sample]] += values[sample];
        }
    }

    /// <summary>The longest quick length within the limits that leaves whole strips out, if there is one.</summary>
    private static int? Length(int grid, int seen)
    {
        const int MinDepth = 64;
        var margin = grid - seen;
        for (var length = Math.Min(grid / MinBands, margin + 2 * MaxDepth); length >= margin + 2 * MinDepth; length--)
        {
            if ((grid - length) % RealFft.Strip == 0 && Layout.QuickLength(length, scale: 1) == length)
            {
                return length;
            }
        }

        return null;
    }
}
