using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Network;

/// <summary>
/// A denoiser's way in: from noisy planes to the edges in units of 2σ, followed by their tanh. A part is one row.
/// </summary>
internal sealed unsafe class EdgeLayer(DenoiserEnds planes, FeatureMap output) : Layer(output, output.Height, 1, [])
{
    private const int Interleaved = Architecture.InputMultiple;

    private readonly int edges = Architecture.EdgeChannels(planes.Channels);

    // An odd number of cache lines, and a whole number of vectors.
    private readonly int pitch = Layout.RoundUp(planes.Width, 32) + 16;

    public override int ScratchLength => Output!.Channels * pitch;

    public override int Parts(Strip strip) => strip.Count;

    [MethodImpl(AggressiveOptimization)]
    public override void Run(Strip strip, int part, int parts, float* scratch)
    {
        var row = strip.First + part;
        var channels = Output!.Channels;
        if (planes.Channels == 1)
        {
            Differentiate(row, across: scratch, down: scratch + pitch);
        }

        for (var edge = 0; edge < edges; edge++)
        {
            var scaled = scratch + edge * pitch;
            if (planes.Channels > 1)
            {
                CopyRow(planes.Noisy(edge, row), scaled);
            }

            ScaleAndSaturate(scaled, saturated: scaled + edges * pitch);
        }

        new Span<float>(scratch + 2 * edges * pitch, (channels - 2 * edges) * pitch).Clear();
        for (var channel = 0; channel < channels; channel += Interleaved)
        {
            Interleave(scratch + channel * pitch, Output.Row(row) + channel, channels);
        }
    }

    private void CopyRow(float* from, float* to) =>
        new Span<float>(from, planes.Width).CopyTo(new Span<float>(to, planes.Width));

    /// <summary>D without the wrap-around: zero in the last column and the last row.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Differentiate(int row, float* across, float* down)
    {
        var last = planes.Width - 1;
        var here = planes.Noisy(0, row);
        var below = planes.Noisy(0, Math.Min(row + 1, Height - 1));
        for (var column = 0; column <= last; column++)
        {
            across[column] = here[Math.Min(column + 1, last)] - here[column];
            down[column] = below[column] - here[column];
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void ScaleAndSaturate(float* values, float* saturated)
    {
        var scale = new Vector<float>(0.5f / planes.Sigma);
        for (nint column = 0, width = planes.Width; column < width; column += Vector<float>.Count)
        {
            var edge = Vector.Load(values + column) * scale;
            edge.Store(values + column);
            Saturation.Tanh(edge).Store(saturated + column);
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Interleave(float* rows, float* pixels, nint channels)
    {
        nint step = pitch;
        for (var end = rows + planes.Width; rows < end; rows++, pixels += channels)
        {
            *(Vector4*)pixels = new Vector4(rows[0], rows[step], rows[2 * step], rows[3 * step]);
        }
    }
}
