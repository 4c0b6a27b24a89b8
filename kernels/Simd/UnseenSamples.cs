using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>The samples of y that are unknowns, and the vectors of conjugate gradients over those alone.</summary>
internal sealed unsafe class UnseenSamples(Layout layout, SpectralSolver solver, Plane y, Arena arena)
{
    private readonly int* starts = arena.Take<int>(solver.Coarse.Strips + 1);
    private readonly int* places = arena.Reserve<int>((long)y.Width * y.Height);
    private readonly float* vectors = arena.Reserve<float>(4L * y.Width * y.Height);
    private int count;
    private float ceiling;
    private float firstProduct;
    private float product;

    private Span<float> Change => new(vectors, count);
    private Span<float> Residual => new(vectors + count, count);
    private Span<float> Direction => new(vectors + 2L * count, count);
    private Span<float> Filtered => new(vectors + 3L * count, count);

    /// <summary>Lists the border, and the picture's samples from <paramref name="clippedFrom"/> up.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Find(float clippedFrom)
    {
        (ceiling, count) = (clippedFrom, 0);
        for (var strip = 0; strip < solver.Coarse.Strips; starts[++strip] = count)
        {
            int left = strip * RealFft.Strip,
                width = Math.Min(RealFft.Strip, y.Width - left);
            for (var i = 0; i < y.Height; i++)
            {
                if (float.IsFinite(clippedFrom) || !IsInPicture(i, left) || !IsInPicture(i, left + width - 1))
                {
                    var samples = y.Origin + (long)i * y.Pitch + left;
                    for (var j = 0; j < width; j++)
                    {
                        if (!IsInPicture(i, left + j) || samples[j] >= clippedFrom)
                        {
                            places[count++] = i * RealFft.Strip + j;
                        }
                    }
                }
            }
        }
    }

    public void Start(float alpha)
    {
        Change.Clear();
        solver.Downhill(y, alpha, AsPlane(Residual));
    }

    public bool ChooseDirection(float alpha, int step, float floor)
    {
        solver.Filter(AsPlane(Residual), alpha, precondition: true, AsPlane(Filtered));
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

    public void Descend(float alpha)
    {
        solver.Filter(AsPlane(Direction), alpha, precondition: false, AsPlane(Filtered));
        var length = Formulas.Ratio(product, TensorPrimitives.Dot(Direction, Filtered));
        TensorPrimitives.MultiplyAdd(Filtered, -length, Residual, Residual);
        TensorPrimitives.MultiplyAdd(Direction, length, Change, Change);
    }

    /// <summary>Moves y by all the steps that were taken. A clipped sample was at least as bright as the ceiling.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Settle()
    {
        var change = Change;
        for (int strip = 0, index = 0; index < count; strip++)
        {
            for (; index < starts[strip + 1]; index++)
            {
                int i = places[index] / RealFft.Strip,
                    j = strip * RealFft.Strip + places[index] % RealFft.Strip;
                var sample = y.Origin + (long)i * y.Pitch + j;
                *sample = IsInPicture(i, j) ? Math.Max(*sample + change[index], ceiling) : *sample + change[index];
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private bool IsInPicture(int row, int column) =>
        (uint)(row - layout.Top) < layout.Height && (uint)(column - layout.Left) < layout.Width;

    private SparsePlane AsPlane(Span<float> vector) => new(starts, places, (float*)Unsafe.AsPointer(ref vector[0]));
}
