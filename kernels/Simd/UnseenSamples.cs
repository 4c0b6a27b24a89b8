using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>The samples of y that are unknowns, and the vectors of conjugate gradients over those alone.</summary>
internal sealed unsafe class UnseenSamples
{
    private readonly Layout layout;
    private readonly SpectralSolver solver;
    private readonly Plane y;
    private readonly Plane scratch;
    private readonly int* places;
    private readonly float* vectors;
    private int count;
    private readonly int firstClipped;
    private float ceiling;
    private float firstProduct;
    private float product;

    public UnseenSamples(Layout layout, SpectralSolver solver, Plane y, Plane scratch, Arena arena)
    {
        (this.layout, this.solver, this.y, this.scratch) = (layout, solver, y, scratch);
        places = arena.Reserve<int>((long)y.Width * y.Height);
        vectors = arena.Reserve<float>(3L * y.Width * y.Height);
        for (var i = 0; i < y.Height; i++)
        {
            var isSeenRow = i >= layout.Top && i < layout.Top + layout.Height;
            for (var j = 0; j < y.Width; j++)
            {
                j += isSeenRow && j == layout.Left ? layout.Width : 0;
                places[firstClipped++] = i * y.Pitch + j;
            }
        }
    }

    private Span<float> Residual => new(vectors, count);
    private Span<float> Direction => new(vectors + count, count);
    private Span<float> Filtered => new(vectors + 2L * count, count);

    [MethodImpl(AggressiveOptimization)]
    public void FindClipped(float from)
    {
        (ceiling, count) = (from, firstClipped);
        for (var i = layout.Top; float.IsFinite(from) && i < layout.Top + layout.Height; i++)
        {
            for (int place = i * y.Pitch + layout.Left, end = place + layout.Width; place < end; place++)
            {
                if (y.Origin[place] >= from)
                {
                    places[count++] = place;
                }
            }
        }
    }

    public void Start(float alpha)
    {
        solver.Downhill(y, alpha, scratch);
        Gather(Residual);
    }

    public bool ChooseDirection(float alpha, int step, float floor)
    {
        Filter(Residual, alpha, precondition: true);
        var previous = product;
        product = TensorPrimitives.Dot(Residual, Filtered);
        if (step == 0)
        {
            firstProduct = product;
            Filtered.CopyTo(Direction);
        }
        else
        {
            TensorPrimitives.MultiplyAdd(Direction, Formulas.Ratio(product, previous), Filtered, Direction);
        }

        return Formulas.GoesOn(product, firstProduct, floor);
    }

    [MethodImpl(AggressiveOptimization)]
    public void Descend(float alpha)
    {
        var direction = Direction;
        Filter(direction, alpha, precondition: false);
        var length = Formulas.Ratio(product, TensorPrimitives.Dot(direction, Filtered));
        TensorPrimitives.MultiplyAdd(Filtered, -length, Residual, Residual);
        for (var index = 0; index < count; index++)
        {
            y.Origin[places[index]] += length * direction[index];
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public void KeepClippedBright()
    {
        for (var index = firstClipped; index < count; index++)
        {
            y.Origin[places[index]] = Math.Max(y.Origin[places[index]], ceiling);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void Filter(ReadOnlySpan<float> values, float alpha, bool precondition)
    {
        scratch.All.Clear();
        for (var index = 0; index < values.Length; index++)
        {
            scratch.Origin[places[index]] = values[index];
        }

        solver.Filter(scratch, alpha, precondition);
        Gather(Filtered);
    }

    [MethodImpl(AggressiveOptimization)]
    private void Gather(Span<float> values)
    {
        for (var index = 0; index < values.Length; index++)
        {
            values[index] = scratch.Origin[places[index]];
        }
    }
}
