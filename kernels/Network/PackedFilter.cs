using System.Diagnostics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Network;

/// <summary>
/// A stage's weights in <see cref="MatrixProduct"/>'s order, with zeros for the channels that pad a vector. A 3 × 3
/// stage has a matrix for each of Winograd's points. Any other has one, whose rows are the taps of its windows in turn.
/// </summary>
internal sealed unsafe class PackedFilter
{
    private readonly Stage stage;
    private readonly int lanes;
    private readonly int sourceChannels;
    private float* weights;

    /// <param name="stage">Whose weights these are.</param>
    /// <param name="sourceChannels">Of the map that it reads, with the padding.</param>
    /// <param name="lanes">The floats in a vector.</param>
    public PackedFilter(Stage stage, int sourceChannels, int lanes)
    {
        this.stage = stage;
        this.sourceChannels = sourceChannels;
        this.lanes = lanes;
        var inputs = (IsWinograd ? 1 : stage.Filter.Taps) * sourceChannels + (Recall?.Inputs ?? 0);
        InputVectors = Layout.RoundUp(inputs, lanes) / lanes;
        OutputVectors = Layout.RoundUp(stage.Channels, lanes) / lanes;

        // The one to spare spreads a weight's 64 values over the cache's sets.
        MatrixStep = (nint)InputVectors * lanes * OutputVectors + 1;
    }

    public int InputVectors { get; }

    public int OutputVectors { get; }

    public bool HasBias => stage.Filter.Bias is not null;

    /// <summary>Zeros if it has none.</summary>
    public float* Bias { get; private set; }

    /// <summary>The vectors of memory that it needs.</summary>
    public long Length => OutputVectors + (IsWinograd ? Winograd.Points : 1) * MatrixStep;

    private nint MatrixStep { get; }

    private bool IsWinograd => stage is ConvolutionStage;

    private Filter? Recall => (stage as HeadStage)?.Recall;

    /// <summary>Writes the weights into zeroed memory, which must outlive this.</summary>
    public void Fill<T>(T* memory)
        where T : unmanaged
    {
        Debug.Assert(Floats.Count<T>() == lanes);
        var filter = stage.Filter;
        Bias = (float*)memory;
        weights = (float*)(memory + OutputVectors);
        filter.Bias?.CopyTo(new Span<float>(Bias, filter.Outputs));
        for (var tap = 0; tap < filter.Taps; tap++)
        {
            // Winograd's taps start in the corner of its 8 × 8 points, and are transformed where they lie.
            var point = IsWinograd ? tap / filter.Side * Winograd.Side + tap % filter.Side : 0;
            Place(filter, tap, weights + point * MatrixStep * lanes, firstRow: IsWinograd ? 0 : tap * sourceChannels);
        }

        if (Recall is { } recall)
        {
            Place(recall, tap: 0, weights, firstRow: filter.Taps * sourceChannels);
        }

        if (IsWinograd)
        {
            Transform((T*)weights, MatrixStep, filter.Side);
        }
    }

    [MethodImpl(AggressiveInlining)]
    public void Multiply<T>(T* inputs, T* outputs, int rows, int point, ref Prefetcher prefetcher)
        where T : unmanaged =>
        MatrixProduct.Multiply(
            inputs,
            (T*)weights + point * MatrixStep,
            outputs,
            rows,
            InputVectors,
            OutputVectors,
            ref prefetcher
        );

    /// <summary>G w Gᵀ: along the taps' rows, then along all eight columns.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static void Transform<T>(T* matrices, nint step, int taps)
        where T : unmanaged
    {
        for (var weight = matrices; weight < matrices + step; weight++)
        {
            for (var line = 0; line < taps + Winograd.Side; line++)
            {
                var isRow = line < taps;
                var first = isRow ? line * Winograd.Side : line - taps;
                Winograd.TransformWeights(weight + first * step, isRow ? step : Winograd.Side * step);
            }
        }
    }

    /// <summary>Puts one tap's weights into a matrix, with a row for each input channel.</summary>
    private void Place(Filter filter, int tap, float* matrix, int firstRow)
    {
        var taps = filter.Taps;
        var panel = MatrixProduct.PanelVectors(OutputVectors) * lanes;
        for (var output = 0; output < filter.Outputs; output++)
        {
            var to = matrix + ((long)(output / panel) * InputVectors * lanes + firstRow) * panel + output % panel;
            var from = filter.Weights.Slice(output * filter.Inputs * taps, filter.Inputs * taps);
            for (var index = tap; index < from.Length; index += taps, to += panel)
            {
                *to = from[index];
            }
        }
    }
}
