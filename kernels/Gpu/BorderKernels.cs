using ILGPU;

namespace Apnp.Kernels.Gpu;

/// <summary>One plane's conjugate-gradient scalars. They never leave the device.</summary>
internal struct Descent
{
    /// <summary>⟨r, M r⟩ before the first step.</summary>
    public float FirstProduct;

    /// <summary>⟨r, M r⟩ now.</summary>
    public float Product;

    /// <summary>The share of the last direction that the next keeps.</summary>
    public float Beta;

    /// <summary>The step along the direction; zero once the plane has settled.</summary>
    public float Length;
}

/// <summary>Writes the unknown samples, and zero for the others.</summary>
internal readonly struct UnknownOnly(ArrayView<float> values, ArrayView<float> bounds) : IRealSink
{
    public void Put(int index, float value) => values[index] = bounds[index] == ExtendSample.Seen ? 0 : value;
}

/// <summary>⟨a, b⟩ for each plane.</summary>
internal readonly struct InnerProduct(ArrayView<float> a, ArrayView<float> b, int area) : IReduction
{
    /// <summary>Partial sums for each plane.</summary>
    public const int Parts = 32;

    public static float Total(ArrayView<float> partials, int plane)
    {
        var sum = 0f;
        for (var part = 0; part < Parts; part++)
        {
            sum += partials[plane * Parts + part];
        }

        return sum;
    }

    public float Term(int plane, int index) => a[plane * area + index] * b[plane * area + index];

    public float Combine(float first, float second) => first + second;

    public float Identity() => 0;
}

/// <summary>β from ⟨r, M r⟩; a plane that has settled drops out of the transforms that follow.</summary>
internal readonly struct ChooseBeta(
    ArrayView<float> partials,
    ArrayView<Descent> descents,
    ArrayView<int> isActive,
    int step,
    float floor
) : IElementwise
{
    public void Apply(int index)
    {
        ref var descent = ref descents[index];
        var product = InnerProduct.Total(partials, index);
        if (step == 0)
        {
            descent.FirstProduct = product;
        }

        var goesOn = (step == 0 || isActive[index] != 0) && Formulas.GoesOn(product, descent.FirstProduct, floor);
        descent.Beta = step > 0 && goesOn ? Formulas.Ratio(product, descent.Product) : 0;
        descent.Product = product;
        isActive[index] = goesOn ? 1 : 0;
    }
}

/// <summary>p = M r + β p.</summary>
internal readonly struct UpdateDirection(
    ArrayView<Descent> descents,
    ArrayView<float> filtered,
    ArrayView<float> direction,
    int area
) : IElementwise
{
    public void Apply(int index)
    {
        var beta = descents[index / area].Beta;
        direction[index] = beta == 0 ? filtered[index] : filtered[index] + beta * direction[index];
    }
}

/// <summary>length = ⟨r, M r⟩ / ⟨p, G p⟩.</summary>
internal readonly struct ChooseLength(ArrayView<float> partials, ArrayView<Descent> descents, ArrayView<int> isActive)
    : IElementwise
{
    public void Apply(int index) =>
        descents[index].Length =
            isActive[index] != 0 ? Formulas.Ratio(descents[index].Product, InnerProduct.Total(partials, index)) : 0;
}

/// <summary>y += length · p, and r −= length · G p.</summary>
internal readonly struct Advance(
    ArrayView<Descent> descents,
    ArrayView<float> direction,
    ArrayView<float> filtered,
    ArrayView<float> y,
    ArrayView<float> residual,
    int area
) : IElementwise
{
    public void Apply(int index)
    {
        var length = descents[index / area].Length;
        if (length != 0)
        {
            y[index] += length * direction[index];
            residual[index] -= length * filtered[index];
        }
    }
}
