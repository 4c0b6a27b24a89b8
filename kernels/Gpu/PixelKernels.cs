using ILGPU;
using ILGPU.Algorithms;

namespace Apnp.Kernels.Gpu;

/// <summary><see cref="Layout"/> as plain numbers, with the indexing of the loop's tensors.</summary>
internal readonly struct Sizes(Layout layout)
{
    public readonly int Width = layout.Width,
        Height = layout.Height,
        Left = layout.Left,
        Top = layout.Top;
    public readonly int CoarseWidth = layout.CoarseWidth,
        CoarseHeight = layout.CoarseHeight;
    public readonly int FineWidth = layout.FineWidth,
        FineHeight = layout.FineHeight;
    public readonly int PaddedWidth = layout.PaddedWidth,
        PaddedHeight = layout.PaddedHeight;
    public readonly int Scale = layout.Scale,
        Components = layout.Components;

    public int InGrid(int plane, int row, int column) => (plane * FineHeight + row) * FineWidth + column;

    /// <summary>In z and u.</summary>
    public int InOutput(int plane, int channel, int row, int column) =>
        ((plane * Components + channel) * PaddedHeight + row) * PaddedWidth + column;

    public int InInput(int plane, int channel, int row, int column) => InOutput(plane, plane + channel, row, column);
}

/// <summary>An index into packed planes, taken apart.</summary>
internal readonly struct Place(int index, int width, int height)
{
    public readonly int Plane = index / width / height,
        Row = index / width % height,
        Column = index % width;
}

/// <summary>Cᵀ(z + u), on its way into the forward transform.</summary>
internal readonly struct Adjoint(Sizes sizes, ArrayView<float> z, ArrayView<float> u, int hasDual) : IRealSource
{
    public float At(int plane, int row, int column)
    {
        var own = V(plane, 0, row, column);
        return sizes.Components == 1
            ? own
            : V(plane, 0, row, Formulas.Wrap(column - 1, sizes.FineWidth))
                - own
                + V(plane, 1, Formulas.Wrap(row - 1, sizes.FineHeight), column)
                - V(plane, 1, row, column);
    }

    private float V(int plane, int channel, int row, int column)
    {
        var place = sizes.InOutput(plane, channel, row, column);
        return hasDual != 0 ? z[place] + u[place] : z[place];
    }
}

/// <summary>C x, the dual update, and the denoiser's next input with its σ plane and padding.</summary>
internal readonly struct AnalysePixel(
    Sizes sizes,
    ArrayView<float> x,
    ArrayView<float> z,
    ArrayView<float> u,
    ArrayView<float> input,
    float sigma,
    int updateDual
) : IElementwise
{
    public void Apply(int index)
    {
        var at = new Place(index, sizes.PaddedWidth, sizes.PaddedHeight);
        input[sizes.InInput(at.Plane, sizes.Components, at.Row, at.Column)] = sigma;
        if (at.Row >= sizes.FineHeight || at.Column >= sizes.FineWidth)
        {
            return;
        }

        var own = x[sizes.InGrid(at.Plane, at.Row, at.Column)];
        if (sizes.Components == 2)
        {
            var across = x[sizes.InGrid(at.Plane, at.Row, (at.Column + 1) % sizes.FineWidth)] - own;
            var down = x[sizes.InGrid(at.Plane, (at.Row + 1) % sizes.FineHeight, at.Column)] - own;
            input[sizes.InInput(at.Plane, 0, at.Row, at.Column)] = LessDual(at, 0, across);
            input[sizes.InInput(at.Plane, 1, at.Row, at.Column)] = LessDual(at, 1, down);
            return;
        }

        // An edge pixel's own thread writes its padding, since no other may read u while it changes.
        var value = LessDual(at, 0, own);
        var bottom = at.Row + 1 == sizes.FineHeight ? sizes.PaddedHeight : at.Row + 1;
        var right = at.Column + 1 == sizes.FineWidth ? sizes.PaddedWidth : at.Column + 1;
        for (var row = at.Row; row < bottom; row++)
        {
            for (var column = at.Column; column < right; column++)
            {
                input[sizes.InInput(at.Plane, 0, row, column)] = value;
            }
        }
    }

    private float LessDual(Place at, int channel, float analysed)
    {
        if (updateDual == 0)
        {
            return analysed;
        }

        var place = sizes.InOutput(at.Plane, channel, at.Row, at.Column);
        var dual = u[place] + z[place] - analysed;
        u[place] = dual;
        return analysed - dual;
    }
}

internal readonly struct ShrinkPixel(Sizes sizes, ArrayView<float> input, ArrayView<float> z) : IElementwise
{
    public void Apply(int index)
    {
        var at = new Place(index, sizes.FineWidth, sizes.FineHeight);
        var last = sizes.Components - 1;
        float across = input[sizes.InInput(at.Plane, 0, at.Row, at.Column)],
            down = input[sizes.InInput(at.Plane, last, at.Row, at.Column)];
        var threshold = input[sizes.InInput(at.Plane, sizes.Components, at.Row, at.Column)];
        var factor = Formulas.Shrinkage(across * across + last * down * down, threshold);
        z[sizes.InOutput(at.Plane, 0, at.Row, at.Column)] = factor * across;
        z[sizes.InOutput(at.Plane, last, at.Row, at.Column)] = factor * down;
    }
}

internal readonly struct RelaxPixel(Sizes sizes, ArrayView<float> input, ArrayView<float> z, float step) : IElementwise
{
    public void Apply(int index)
    {
        var at = new Place(index, sizes.FineWidth, sizes.FineHeight);
        int row = at.Row / sizes.Scale - sizes.Top,
            column = at.Column / sizes.Scale - sizes.Left;
        var isOutside = row < 0 || row >= sizes.Height || column < 0 || column >= sizes.Width;
        for (var channel = 0; isOutside && channel < sizes.Components; channel++)
        {
            var place = sizes.InOutput(at.Plane, channel, at.Row, at.Column);
            z[place] += step * (input[sizes.InInput(at.Plane, channel, at.Row, at.Column)] - z[place]);
        }
    }
}

/// <summary>Puts the picture on the grid, guesses the samples around it, and gives each unknown sample its least value.</summary>
internal readonly struct ExtendSample(
    Sizes sizes,
    ArrayView<float> observed,
    ArrayView<float> y,
    ArrayView<float> bounds,
    float ceiling,
    ArrayView<byte> mask,
    int hasMask
) : IElementwise
{
    /// <summary>The bound of a sample that is not an unknown.</summary>
    public const float Seen = float.MaxValue;

    public void Apply(int index)
    {
        var at = new Place(index, sizes.CoarseWidth, sizes.CoarseHeight);
        var vertical = Formulas.Extend(at.Row, sizes.Top, sizes.Height, sizes.CoarseHeight);
        var horizontal = Formulas.Extend(at.Column, sizes.Left, sizes.Width, sizes.CoarseWidth);
        int first = at.Plane * sizes.Height * sizes.Width,
            own = first + vertical.Index * sizes.Width;
        var value = horizontal.Of(
            vertical.Of(observed[own + horizontal.Index], observed[first + horizontal.Index]),
            vertical.Of(observed[own], observed[first])
        );
        y[index] = value;
        var isOutside = vertical.Share > 0 || horizontal.Share > 0;
        var isMasked = hasMask != 0 && mask[vertical.Index * sizes.Width + horizontal.Index] != 0;
        bounds[index] =
            isOutside || isMasked ? float.MinValue
            : value >= ceiling ? ceiling
            : Seen;
    }
}

internal readonly struct InterpolatePixel(Sizes sizes, RealPlanes y, ArrayView<float> x) : IElementwise
{
    public void Apply(int index)
    {
        var at = new Place(index, sizes.FineWidth, sizes.FineHeight);
        var (sum, scale) = (0f, sizes.Scale);
        for (var i = -1; i <= 2; i++)
        {
            for (var j = -1; j <= 2; j++)
            {
                var weight =
                    Formulas.Keys(i - (float)(at.Row % scale) / scale)
                    * Formulas.Keys(j - (float)(at.Column % scale) / scale);
                sum +=
                    weight
                    * y.At(
                        at.Plane,
                        Formulas.Wrap(at.Row / scale + i, sizes.CoarseHeight),
                        Formulas.Wrap(at.Column / scale + j, sizes.CoarseWidth)
                    );
            }
        }

        x[index] = sum;
    }
}

internal readonly struct CropPixel(Sizes sizes, RealPlanes source, ArrayView<float> restored) : IElementwise
{
    public void Apply(int index)
    {
        var at = new Place(index, sizes.Width * sizes.Scale, sizes.Height * sizes.Scale);
        restored[index] = source.At(at.Plane, at.Row + sizes.Top * sizes.Scale, at.Column + sizes.Left * sizes.Scale);
    }
}

internal readonly struct RaiseToBound(ArrayView<float> y, ArrayView<float> bounds) : IElementwise
{
    public void Apply(int index)
    {
        if (bounds[index] != ExtendSample.Seen)
        {
            y[index] = XMath.Max(y[index], bounds[index]);
        }
    }
}
