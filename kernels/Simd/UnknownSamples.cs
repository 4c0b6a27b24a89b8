using System.Diagnostics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>The samples of y that are unknowns, and the vectors of conjugate gradients over those alone.</summary>
internal sealed unsafe class UnknownSamples(Layout layout, SpectralSolver solver, Plane y, Workers workers, Arena arena)
{
    private const int Vectors = 4;

    private readonly int* starts = arena.Take<int>(solver.Coarse.Strips + 1);
    private readonly int* places = arena.Reserve<int>((long)y.Width * y.Height);
    private readonly float* vectors = arena.Reserve<float>((long)Vectors * y.Width * y.Height);
    private readonly byte* mask = arena.Reserve<byte>(layout.ObservedArea);
    private readonly BorderBand[] bands = BorderBand.For(layout, solver, workers, arena);
    private bool bandsSuitPsf;
    private DataTerm term;
    private int count;
    private float firstProduct;
    private float product;

    /// <summary>A byte for each pixel of the picture, which is not zero where the pixel is unknown.</summary>
    public Span<byte> Mask => new(mask, layout.ObservedArea);

    private Span<float> Change => Vector(0);
    private Span<float> Residual => Vector(1);
    private Span<float> Direction => Vector(2);
    private Span<float> Filtered => Vector(3);

    private bool IsOnlyBorder => !term.HasMask && !float.IsFinite(term.Ceiling);

    private bool UsesBands => bandsSuitPsf && IsOnlyBorder;

    /// <summary>Sets the bands' PSF. Overwrites <paramref name="room"/> and the data's spectrum.</summary>
    public void SetPsf(ReadOnlySpan<float> weights, int width, Plane room) =>
        bandsSuitPsf =
            bands is [var level, var upright]
            && level.TrySetPsf(weights, width, room)
            && upright.TrySetPsf(weights, width, room);

    /// <summary>Lists the border, and the picture's samples that are masked or clipped.</summary>
    public void Find(DataTerm data)
    {
        term = data;
        count = 0;
        for (var strip = 0; strip < solver.Coarse.Strips; strip++)
        {
            FindInStrip(strip * RealFft.Strip);
            starts[strip + 1] = count;
        }

        foreach (var band in UsesBands ? bands : [])
        {
            band.Find(new ReadOnlySpan<int>(starts, solver.Coarse.Strips + 1), places);
        }
    }

    public void Start(NoisePower weight)
    {
        Change.Clear();
        solver.ComputeResidual(y, weight, AsPlane(Residual));
    }

    public bool ChooseDirection(NoisePower weight, int step, float settledProduct)
    {
        Filter(Residual, weight, solver.Floor(weight));
        var previous = product;
        product = VectorAlgebra.Dot(Residual, Filtered);
        if (step == 0)
        {
            firstProduct = product;
            Filtered.CopyTo(Direction);
        }
        else
        {
            VectorAlgebra.AddScaled(Filtered, Formulas.Ratio(product, previous), Direction, Direction);
        }

        return Formulas.GoesOn(product, firstProduct, settledProduct);
    }

    public void Descend(NoisePower weight)
    {
        Filter(Direction, weight, floor: null);
        var length = Formulas.Ratio(product, VectorAlgebra.Dot(Direction, Filtered));
        VectorAlgebra.AddScaled(Residual, -length, Filtered, Residual);
        VectorAlgebra.AddScaled(Change, length, Direction, Change);
    }

    /// <summary>
    /// Moves y by all the steps that were taken. A clipped sample was at least as bright as the ceiling.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Settle()
    {
        var change = Change;
        for (var strip = 0; strip < solver.Coarse.Strips; strip++)
        {
            for (var index = starts[strip]; index < starts[strip + 1]; index++)
            {
                var row = places[index] / RealFft.Strip;
                var column = strip * RealFft.Strip + places[index] % RealFft.Strip;
                var sample = y.Origin + (long)row * y.Pitch + column;
                var moved = *sample + change[index];
                *sample = IsUnobserved(row, column) ? moved : Math.Max(moved, term.Ceiling);
            }
        }
    }

    private void Filter(Span<float> vector, NoisePower weight, float? floor)
    {
        // The preconditioner need not be exact. G must be, and where H has dips it reaches far beyond a band.
        if (!UsesBands || (floor is null && !term.IsSmooth))
        {
            solver.Filter(AsPlane(vector), weight, floor, AsPlane(Filtered));
            return;
        }

        Filtered.Clear();
        foreach (var band in bands)
        {
            band.AddFiltered(vector, weight, floor, Filtered);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void FindInStrip(int left)
    {
        var width = Math.Min(RealFft.Strip, y.Width - left);
        var onlyBorder = IsOnlyBorder;
        for (var row = 0; row < y.Height; row++)
        {
            if (onlyBorder && IsInPicture(row, left) && IsInPicture(row, left + width - 1))
            {
                continue;
            }

            var samples = y.Origin + (long)row * y.Pitch + left;
            for (var j = 0; j < width; j++)
            {
                if (IsUnobserved(row, left + j) || samples[j] >= term.Ceiling)
                {
                    places[count++] = row * RealFft.Strip + j;
                }
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private bool IsInPicture(int row, int column) =>
        (uint)(row - layout.Top) < layout.Height && (uint)(column - layout.Left) < layout.Width;

    /// <summary>Whether nothing at all is known of a sample.</summary>
    [MethodImpl(AggressiveInlining)]
    private bool IsUnobserved(int row, int column) =>
        !IsInPicture(row, column)
        || (term.HasMask && mask[(row - layout.Top) * layout.Width + column - layout.Left] != 0);

    private Span<float> Vector(int index)
    {
        Debug.Assert(index < Vectors && count <= y.Width * y.Height, "the vector is within the reserved room");
        return new(vectors + (long)index * count, count);
    }

    private SparsePlane AsPlane(Span<float> vector) =>
        new(starts, places, (float*)Unsafe.AsPointer(ref vector.GetPinnableReference()));
}
