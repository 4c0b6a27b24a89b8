using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Simd;

/// <summary>
/// The variables that live where C x does: the denoiser's input, z and u. Each step works on one row.
/// </summary>
internal sealed unsafe class SplitVariables
{
    private readonly Layout layout;
    private readonly Plane x;
    private readonly Plane u;

    public SplitVariables(Layout layout, Plane x, float* input, Arena arena)
    {
        Plane Tensor(float* origin) => new(origin, layout.FineWidth, layout.PaddedHeight, layout.PaddedWidth);

        this.layout = layout;
        this.x = x;
        var length = (long)layout.Components * layout.PaddedArea;
        Input = Tensor(input);
        Z = Tensor(arena.Take<float>(length));
        u = Tensor(arena.Take<float>(layout.HasDual ? length : 0));
    }

    /// <summary>C x − u, then a plane of σ.</summary>
    public Plane Input { get; }

    public Plane Z { get; }

    private bool IsGradient => layout.Operator == AnalysisOperator.Gradient;

    private Plane Sigma => Input.Channel(layout.Components);

    public void ClearRow(int row)
    {
        for (var component = 0; component < layout.Components; component++)
        {
            Z.Channel(component)[row].Clear();
            if (layout.HasDual)
            {
                u.Channel(component)[row].Clear();
            }
        }
    }

    public void AnalyseRow(int row, float sigma, bool updateDual)
    {
        if (IsGradient)
        {
            Differences.Forward(x[row], x[(row + 1) % x.Height], Input[row], Input.Channel(1)[row]);
        }
        else
        {
            x[row].CopyTo(Input[row]);
        }

        for (var component = 0; component < layout.Components; component++)
        {
            var analysed = Input.Channel(component)[row];
            if (updateDual)
            {
                UpdateDual(u.Channel(component)[row], Z.Channel(component)[row], analysed);
            }

            Input.Channel(component).WithPadding(row)[x.Width..].Fill(IsGradient ? 0 : analysed[^1]);
        }

        Sigma.WithPadding(row).Fill(sigma);
    }

    /// <summary>Fills the rows by which the denoiser's input is higher than the grid.</summary>
    public void PadBelow(float sigma)
    {
        for (var row = x.Height; row < Input.Height; row++)
        {
            Sigma.WithPadding(row).Fill(sigma);
            if (IsGradient)
            {
                Input.WithPadding(row).Clear();
                Input.Channel(1).WithPadding(row).Clear();
            }
            else
            {
                Input.WithPadding(x.Height - 1).CopyTo(Input.WithPadding(row));
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public void ShrinkRow(int row)
    {
        // For C = I the two components are the same plane, and the second counts for nothing.
        var last = layout.Components - 1;
        var threshold = Sigma[row][0];
        var across = Input[row];
        var down = Input.Channel(last)[row];
        var shrunkAcross = Z[row];
        var shrunkDown = Z.Channel(last)[row];
        if (threshold == 0)
        {
            across.CopyTo(shrunkAcross);
            down.CopyTo(shrunkDown);
            return;
        }

        for (var j = 0; j < across.Length; j++)
        {
            var factor = Formulas.Shrinkage(across[j] * across[j] + last * down[j] * down[j], threshold);
            shrunkAcross[j] = factor * across[j];
            shrunkDown[j] = factor * down[j];
        }
    }

    /// <summary>z += step · (C x − z), outside the picture.</summary>
    public void RelaxRow(int row, float step)
    {
        var left = layout.Left * layout.Scale;
        var top = layout.Top * layout.Scale;
        var crossesPicture = row >= top && row < top + layout.RestoredHeight;
        var right = crossesPicture ? left + layout.RestoredWidth : left;
        for (var component = 0; component < layout.Components; component++)
        {
            var analysed = Input.Channel(component)[row];
            var z = Z.Channel(component)[row];
            Relax(analysed[..left], step, z[..left]);
            Relax(analysed[right..], step, z[right..]);
        }
    }

    /// <summary>x = Cᵀ(z + u).</summary>
    public void AdjointRow(int row)
    {
        x.WithPadding(row).Clear();
        AddAdjoint(Z, row);
        if (layout.HasDual)
        {
            AddAdjoint(u, row);
        }
    }

    /// <summary>u += z − C x, and then C x becomes C x − u.</summary>
    [MethodImpl(NoInlining)] // so that a method with no dual never loads the library
    private static void UpdateDual(Span<float> dual, ReadOnlySpan<float> z, Span<float> analysed)
    {
        TensorPrimitives.Add(dual, z, dual);
        TensorPrimitives.Subtract(dual, analysed, dual);
        TensorPrimitives.Subtract(analysed, dual, analysed);
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Relax(ReadOnlySpan<float> analysed, float step, Span<float> z)
    {
        for (var j = 0; j < z.Length; j++)
        {
            z[j] += step * (analysed[j] - z[j]);
        }
    }

    private void AddAdjoint(Plane v, int row)
    {
        if (IsGradient)
        {
            var down = v.Channel(1);
            Differences.AddAdjoint(v[row], down[row], down[Formulas.Wrap(row - 1, x.Height)], x[row]);
        }
        else
        {
            VectorAlgebra.AddScaled(x[row], 1, v[row], x[row]);
        }
    }
}
