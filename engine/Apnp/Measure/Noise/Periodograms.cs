using System.Runtime.Intrinsics;
using Apnp.Images;
using Apnp.Kernels;
using Apnp.Kernels.Simd;

namespace Apnp.Measure.Noise;

/// <summary>The mean power along the <see cref="Rays"/> in some of a frame's windows, where white is 1.</summary>
/// <param name="Power">One for each point.</param>
/// <param name="Brightness">The mean of those windows.</param>
internal readonly record struct Periodogram(float[] Power, float Brightness);

/// <summary>Takes spectra in windows that are wide enough to show the dips of a PSF, which a block is not.</summary>
internal sealed class Periodograms : IDisposable
{
    private const int Side = Rays.Side;
    private const int MaxWindows = 72;
    private const int MinWindows = 9;
    private const int MinStep = Side / 4;

    private static readonly float[] Window = Hann.Window(Side);

    private readonly SimdDevice device = new(threads: 1);
    private readonly Fourier fourier;
    private readonly int[] bins = new int[Rays.Points];
    private readonly float[] samples = new float[Side * Side];
    private readonly float[] real;
    private readonly float[] imaginary;

    private readonly int[] corners = new int[MaxWindows];
    private readonly float[] brightnesses = new float[MaxWindows];
    private readonly float[] powers = new float[MaxWindows * Rays.Points];
    private readonly float[] activities = new float[MaxWindows];
    private readonly int[] byActivity = new int[MaxWindows];
    private readonly float[] mean = new float[Rays.Points];
    private int count;

    public Periodograms()
    {
        fourier = device.PlanFourier(Side, Side);
        real = new float[fourier.Bins];
        imaginary = new float[fourier.Bins];
        for (var point = 0; point < Rays.Points; point++)
        {
            var (k, l) = Rays.Frequency(point);
            bins[point] = k * Side + (l + Side) % Side;
        }
    }

    /// <summary>Whether unknown pixels ruled out so many windows that the rest may not stand for the frame.</summary>
    public bool AreManyInHoles { get; private set; }

    /// <summary>Places windows where the brightness is known and not clipped, and says if there are enough.</summary>
    /// <param name="frame">The frame.</param>
    /// <param name="takesClippedChannels">Whether red, green or blue may be at white, if not all three are.</param>
    public bool Place(in Frame frame, bool takesClippedChannels = false)
    {
        var width = frame.Width;
        var rows = frame.Height - Side + 1;
        var columns = width - Side + 1;
        var step = MinStep;
        while (rows > 0 && (long)((rows + step - 1) / step) * ((columns + step - 1) / step) > MaxWindows)
        {
            step++;
        }

        count = 0;
        var inHoles = 0;
        for (var top = 0; top < rows; top += step)
        {
            for (var left = 0; left < columns; left += step)
            {
                corners[count] = top * width + left;
                if (frame.HasHoleIn(new(left, top, Side, Side)))
                {
                    inHoles++;
                    continue;
                }

                brightnesses[count] = Brightness(takesClippedChannels ? Frame.Grey(frame.Luma) : frame, corners[count]);
                count += float.IsFinite(brightnesses[count]) ? 1 : 0;
            }
        }

        AreManyInHoles = inHoles > count / 2;
        return count >= MinWindows;
    }

    /// <summary>Takes each window's spectrum: that of the brightness, or the mean of the opponent planes'.</summary>
    public void Take(in Frame frame, bool ofChroma)
    {
        Array.Clear(powers);
        for (var window = 0; window < count; window++)
        {
            var power = PowerOf(window);
            for (var plane = ofChroma ? 1 : 0; plane <= (ofChroma ? 2 : 0); plane++)
            {
                Taper(frame[plane].Values[corners[window]..], frame.Width);
                AddPower(ofChroma ? 0.5f : 1, power);
            }

            activities[window] = Activity(power);
            byActivity[window] = window;
        }

        activities.AsSpan(0, count).Sort(byActivity.AsSpan(0, count));
    }

    /// <summary>The mean over a fraction of the windows, quietest first. It lasts until the next call.</summary>
    public Periodogram MeanOfQuietest(float fraction)
    {
        var taken = Math.Max((int)(fraction * count), MinWindows / 2);
        var brightness = 0f;
        Array.Clear(mean);
        foreach (var window in byActivity.AsSpan(0, taken))
        {
            VectorAlgebra.AddScaled(mean, 1f / taken, PowerOf(window), mean);
            brightness += brightnesses[window] / taken;
        }

        return new Periodogram(mean, brightness);
    }

    public void Dispose()
    {
        fourier.Dispose();
        device.Dispose();
    }

    /// <summary>NaN if the window has a clipped sample, whose edges the blur did not make.</summary>
    private static float Brightness(in Frame frame, int corner)
    {
        const int Blocks = Side / BlockSpectrum.Side;
        var width = frame.Width;
        var sum = 0f;
        for (var index = 0; index < Blocks * Blocks; index++)
        {
            var block = corner + (index / Blocks * width + index % Blocks) * BlockSpectrum.Side;
            if (!QuietBlocks.ShowsItsNoise(frame, block))
            {
                return float.NaN;
            }

            sum += BlockSpectrum.Brightness(frame.Luma.Values[block..], width);
        }

        return sum / (Blocks * Blocks);
    }

    /// <summary>The energy of the gradient, but for a factor: |ω|², and |ω| more for the bins between rays.</summary>
    private static float Activity(ReadOnlySpan<float> power)
    {
        var sum = 0f;
        for (var ring = 0; ring < Rays.Rings; ring++)
        {
            var radius = Rays.FirstRadius + ring;
            sum += radius * radius * radius * VectorAlgebra.Sum(power.Slice(ring * Rays.Count, Rays.Count));
        }

        return sum;
    }

    private Span<float> PowerOf(int window) => powers.AsSpan(window * Rays.Points, Rays.Points);

    /// <summary>Less the middle sample, since the mean would drown the faintest bins in rounding.</summary>
    private void Taper(ReadOnlySpan<float> corner, int pitch)
    {
        var middle = corner[Side / 2 * (pitch + 1)];
        for (var i = 0; i < Side; i++)
        {
            var row = corner.Slice(i * pitch, Side);
            var tapered = samples.AsSpan(i * Side, Side);
            for (var j = 0; j < Side; j += Vector128<float>.Count)
            {
                var centred = Vector128.Create(row[j..]) - Vector128.Create(middle);
                (centred * Vector128.Create(Window, j) * Window[i]).CopyTo(tapered[j..]);
            }
        }
    }

    private void AddPower(float weight, Span<float> power)
    {
        fourier.Forward(samples, real, imaginary);
        for (var point = 0; point < Rays.Points; point++)
        {
            var bin = bins[point];
            power[point] += weight * (real[bin] * real[bin] + imaginary[bin] * imaginary[bin]);
        }
    }
}
