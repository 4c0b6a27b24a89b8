using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Network;

/// <summary>
/// Weights in <see cref="MatrixProduct"/>'s order, with zeros for the channels that pad a vector: one matrix, or one for each
/// of Winograd's points.
/// </summary>
internal sealed unsafe class PackedFilter
{
    private readonly int lanes;
    private readonly float* weights;

    private PackedFilter(int inputs, Filter filter, int matrices, int lanes, Arena arena)
    {
        this.lanes = lanes;
        InputVectors = inputs / lanes;
        OutputVectors = Layout.RoundUp(filter.Outputs, lanes) / lanes;
        weights = arena.Take<float>((long)matrices * MatrixStep * lanes);
        Bias = arena.Take<float>(OutputVectors * lanes);
        HasBias = filter.Bias is not null;
        filter.Bias?.CopyTo(new Span<float>(Bias, filter.Outputs));
    }

    public int InputVectors { get; }

    public int OutputVectors { get; }

    public bool HasBias { get; }

    /// <summary>Zeros if it has none.</summary>
    public float* Bias { get; }

    /// <summary>In vectors. The one to spare spreads a weight's 36 values over the cache's sets.</summary>
    private nint MatrixStep => (nint)InputVectors * lanes * OutputVectors + 1;

    /// <summary>For a <see cref="DirectLayer{T}"/> with a window for each filter, over a map of so many channels.</summary>
    public static PackedFilter ForWindows(Filter[] filters, int[] channels, int lanes, Arena arena)
    {
        var inputs = 0;
        for (var window = 0; window < filters.Length; window++)
        {
            inputs += filters[window].Taps * channels[window];
        }

        var packed = new PackedFilter(inputs, filters[0], matrices: 1, lanes, arena);
        var firstInput = 0;
        for (var window = 0; window < filters.Length; window++)
        {
            for (var tap = 0; tap < filters[window].Taps; tap++, firstInput += channels[window])
            {
                packed.Place(filters[window], tap, firstInput, packed.weights);
            }
        }

        return packed;
    }

    /// <summary>For a <see cref="WinogradLayer{T}"/>: G w Gᵀ.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static PackedFilter ForWinograd<T>(Filter filter, Arena arena)
        where T : unmanaged
    {
        const int Side = 3;
        var packed = new PackedFilter(
            Layout.RoundUp(filter.Inputs, Floats.Count<T>()),
            filter,
            Winograd.Points,
            Floats.Count<T>(),
            arena
        );
        var step = packed.MatrixStep;
        var matrices = (T*)packed.weights;

        // The taps start in the corner of the 6 × 6 points, and are transformed where they lie.
        for (var tap = 0; tap < filter.Taps; tap++)
        {
            packed.Place(filter, tap, 0, (float*)(matrices + (tap / Side * Winograd.Side + tap % Side) * step));
        }

        for (var line = 0; line < Side + Winograd.Side; line++)
        {
            var isRow = line < Side;
            var first = matrices + (isRow ? line * Winograd.Side : line - Side) * step;
            for (var vector = first; vector < first + step; vector++)
            {
                Winograd.TransformWeights(vector, isRow ? step : Winograd.Side * step);
            }
        }

        return packed;
    }

    [MethodImpl(AggressiveInlining)]
    public void Multiply<T>(T* inputs, T* outputs, int rows, int point)
        where T : unmanaged =>
        MatrixProduct.Multiply(inputs, (T*)weights + point * MatrixStep, outputs, rows, InputVectors, OutputVectors);

    /// <summary>Puts one tap's weights into a matrix, from the row <paramref name="firstInput"/> on.</summary>
    private void Place(Filter filter, int tap, int firstInput, float* matrix)
    {
        var taps = filter.Taps;
        var panel = MatrixProduct.PanelVectors(OutputVectors) * lanes;
        for (var output = 0; output < filter.Outputs; output++)
        {
            var to = matrix + ((long)(output / panel) * InputVectors * lanes + firstInput) * panel + output % panel;
            var from = filter.Weights.AsSpan(output * filter.Inputs * taps, filter.Inputs * taps);
            for (var index = tap; index < from.Length; index += taps, to += panel)
            {
                *to = from[index];
            }
        }
    }
}
