using System.Drawing;
using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Kernels.Network;
using Apnp.Kernels.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static Apnp.Kernels.Counts.CountsVolumes;
using static Apnp.Kernels.Simd.Elementary;

namespace Apnp.Kernels.Counts;

/// <summary>Ties apnp-counts's network to one plane of a volume at a time.</summary>
/// <param name="volumes">The problem.</param>
/// <param name="stabilised">A volume that <see cref="Stabilise"/> has filled.</param>
/// <param name="arena">For the planes that the tail gives.</param>
internal sealed unsafe class CountsEnds(CountsVolumes volumes, float* stabilised, Arena arena) : INetworkEnds
{
    public const int Channels = 16;
    public const int OutputPlanes = 3;

    private readonly CountsVolumes volumes = volumes;
    private readonly float* stabilised = stabilised;

    private readonly float* outputs = arena.Take<float>((long)OutputPlanes * volumes.Grid.Y * volumes.Pitch);

    /// <summary>The plane that the next pass works on.</summary>
    public int Z { get; set; }

    public Size Size =>
        new(
            Layout.RoundUp(volumes.Grid.X, Architecture.CoarsestStride),
            Layout.RoundUp(volumes.Grid.Y, Architecture.CoarsestStride)
        );

    /// <summary>Anscombe's transform of one row of x, halved: its noise is the same at every brightness.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Stabilise(CountsVolumes volumes, long row, float* stabilised)
    {
        var (lift, gain, at) = (volumes.Lift, volumes.Gain, row * volumes.Pitch);
        for (var j = 0; j < volumes.Pitch; j += Vector<float>.Count)
        {
            var x = Exp(Vector.Load(volumes.X + at + j));
            var deviation = Vector.SquareRoot(Variance(x, lift, gain));
            ((x - new Vector<float>(lift)) / (Vector<float>.One + deviation)).Store(stabilised + at + j);
        }
    }

    /// <summary>
    /// Turns a pass's outputs into one row of the change of log x, in place of A x. Its twin is <c>State.changed</c> in
    /// the trainer: a smoothed addend, and the weights of a smoothing within the plane and of one in depth.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Combine(int row)
    {
        var (width, height) = (volumes.Grid.X, volumes.Grid.Y);
        var (up, down) = ((row + height - 1) % height, (row + 1) % height);
        var logs = volumes.X + volumes.At(row, Z);
        var change = volumes.Blurred + volumes.At(row, Z);
        var before = volumes.X + volumes.At(row, Z - 1);
        var after = volumes.X + volumes.At(row, Z + 1);
        var addend = Output(0, row);
        var within = Output(1, row);
        var across = Output(2, row);

        Binomial(volumes.X + volumes.At(up, Z), logs, volumes.X + volumes.At(down, Z), width, change, adds: false);
        for (var j = 0; j < width; j += Vector<float>.Count)
        {
            var here = Vector.Load(logs + j);
            var between = 0.5f * (Vector.Load(before + j) + Vector.Load(after + j));
            (
                4 * Vector.Load(within + j) * (Vector.Load(change + j) - here)
                + Vector.Load(across + j) * (between - here)
            ).Store(change + j);
        }

        Binomial(Output(0, up), addend, Output(0, down), width, change, adds: true);
    }

    public Layer NewInputLayer(FeatureMap input) => new InputLayer(this, input);

    public OutputLayer NewOutputLayer(NetworkOutput output) => new ChangeLayer(this, output);

    /// <summary>[1 2 1] down and across, on a row that wraps around.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Binomial(float* above, float* middle, float* below, int width, float* result, bool adds)
    {
        float Column(int j) => above[j] + 2 * middle[j] + below[j];

        [MethodImpl(AggressiveInlining)]
        Vector<float> Columns(int j) => Vector.Load(above + j) + 2 * Vector.Load(middle + j) + Vector.Load(below + j);

        for (var j = 0; j < width; )
        {
            if (j > 0 && j + Vector<float>.Count < width)
            {
                var smooth = (Columns(j - 1) + 2 * Columns(j) + Columns(j + 1)) * (1f / 16);
                (adds ? smooth + Vector.Load(result + j) : smooth).Store(result + j);
                j += Vector<float>.Count;
                continue;
            }

            var sum = Column(j == 0 ? width - 1 : j - 1) + 2 * Column(j) + Column(j + 1 == width ? 0 : j + 1);
            result[j] = sum / 16 + (adds ? result[j] : 0);
            j++;
        }
    }

    private float* Output(int plane, int row) => outputs + ((long)plane * volumes.Grid.Y + row) * volumes.Pitch;

    /// <summary>Its twin is <c>State.inputs</c> in the trainer. A part is one row.</summary>
    private sealed class InputLayer(CountsEnds ends, FeatureMap output) : Layer(output, output.Height, 1, [])
    {
        /// <summary>
        /// The pixels that are worked out together, so that their channels stay in the first-level cache.
        /// </summary>
        private const int RunLength = 128;

        private readonly CountsVolumes volumes = ends.volumes;

        public override int ScratchLength => Channels * RunLength + 2 * volumes.Pitch;

        public override int Parts(Strip strip) => strip.Count;

        [MethodImpl(AggressiveOptimization)]
        public override void Run(Strip strip, int part, int parts, float* scratch)
        {
            var (row, width) = (strip.First + part, volumes.Grid.X);
            var pixels = Output!.Row(row);
            new Span<float>(pixels + width * Channels, (Output.Width - width) * Channels).Clear();
            if (row >= volumes.Grid.Y)
            {
                new Span<float>(pixels, width * Channels).Clear();
                return;
            }

            var shifted = scratch + Channels * RunLength;
            ShiftLeft(ends.stabilised + volumes.At(row, ends.Z), shifted);
            ShiftLeft(volumes.X + volumes.At(row, ends.Z), shifted + volumes.Pitch);
            for (var left = 0; left < width; left += RunLength)
            {
                var count = Math.Min(RunLength, width - left);
                Differences(row, left, count, shifted, scratch);
                Progress(volumes.At(row, ends.Z) + left, count, scratch + 10 * RunLength);
                Transposition.Rectangle(scratch, RunLength, pixels + left * Channels, Channels, Channels, count);
            }
        }

        [MethodImpl(AggressiveInlining)]
        private static Vector<float> Squashed(Vector<float> value) =>
            value / Vector.SquareRoot(Vector<float>.One + value * value * (1f / 9));

        [MethodImpl(AggressiveOptimization | NoInlining)]
        private static void Subtract(float* values, float* here, int count, bool squashes, float* channel)
        {
            for (var j = 0; j < count; j += Vector<float>.Count)
            {
                var difference = Vector.Load(values + j) - Vector.Load(here + j);
                (squashes ? Squashed(difference) : difference).Store(channel + j);
            }
        }

        private void ShiftLeft(float* row, float* shifted)
        {
            var last = volumes.Grid.X - 1;
            new Span<float>(row + 1, last).CopyTo(new Span<float>(shifted, last));
            shifted[last] = row[0];
        }

        /// <summary>To the right, below and the two nearest planes; for log x, to two more planes too.</summary>
        [MethodImpl(AggressiveOptimization)]
        private void Differences(int row, int left, int count, float* shifted, float* channels)
        {
            var z = ends.Z;
            var here = volumes.At(row, z) + left;
            ReadOnlySpan<long> neighbours =
            [
                volumes.At(row + 1, z),
                volumes.At(row, z + 1),
                volumes.At(row, z - 1),
                volumes.At(row, z + 2),
                volumes.At(row, z - 2),
            ];
            var stabilised = ends.stabilised;
            Subtract(shifted + left, stabilised + here, count, squashes: true, channels);
            Subtract(
                shifted + volumes.Pitch + left,
                volumes.X + here,
                count,
                squashes: false,
                channels + 4 * RunLength
            );
            for (var index = 0; index < neighbours.Length; index++)
            {
                var at = neighbours[index] + left;
                if (index < 3)
                {
                    Subtract(
                        stabilised + at,
                        stabilised + here,
                        count,
                        squashes: true,
                        channels + (1 + index) * RunLength
                    );
                }

                Subtract(volumes.X + at, volumes.X + here, count, squashes: false, channels + (5 + index) * RunLength);
            }
        }

        /// <summary>
        /// The residual, the level, the sharpening so far, the last step, the light, and what is unknown.
        /// </summary>
        [MethodImpl(AggressiveOptimization | NoInlining)]
        private void Progress(long at, int count, float* channels)
        {
            var (lift, gain, ceiling) = (volumes.Lift, volumes.Gain, volumes.Ceiling);
            var logLift = new Vector<float>(MathF.Log(lift));
            for (var j = 0; j < count; j += Vector<float>.Count)
            {
                var data = Vector.Load(volumes.Data + at + j);
                var blurred = Floored(Vector.Load(volumes.Blurred + at + j));
                var log = Vector.Load(volumes.X + at + j);
                var deviation = Vector.SquareRoot(Variance(blurred, lift, gain));
                Squashed(Residual(data, blurred, ceiling) / (2 * deviation)).Store(channels + j);
                (0.5f * (log - logLift)).Store(channels + RunLength + j);
                (0.5f * (log - Log(blurred))).Store(channels + 2 * RunLength + j);
                (2 * Vector.Load(volumes.Momentum + at + j)).Store(channels + 3 * RunLength + j);
                Squashed(0.5f * Vector.Load(ends.stabilised + at + j)).Store(channels + 4 * RunLength + j);
                (Vector<float>.One - Known(data)).Store(channels + 5 * RunLength + j);
            }
        }
    }

    /// <summary>Unpacks the tail's squares of four pixels.</summary>
    private sealed class ChangeLayer(CountsEnds ends, NetworkOutput output) : OutputLayer(output)
    {
        private const int Stride = Architecture.Stride;

        public override int ScratchLength => 0;

        [MethodImpl(AggressiveOptimization)]
        protected override void Unpack(int row, float* scratch)
        {
            var volumes = ends.volumes;
            nint step = Last.Channels;
            for (var part = 0; part < OutputPlanes * Stride; part++)
            {
                var (plane, down) = Math.DivRem(part, Stride);
                if (row * Stride + down >= volumes.Grid.Y)
                {
                    continue;
                }

                var pairs = Last.Row(row) + part * Stride;
                var line = (long*)ends.Output(plane, row * Stride + down);
                for (nint pair = 0, count = (volumes.Grid.X + 1) / Stride; pair < count; pair++, pairs += step)
                {
                    line[pair] = *(long*)pairs;
                }
            }
        }
    }
}
