using System.Runtime.CompilerServices;
using Apnp.Kernels.Simd;

namespace Apnp.Kernels.Camera;

/// <summary>
/// apnp-camera's x-update on one plane. A fixed number of preconditioned conjugate-gradient steps first moves the
/// data's unknown samples towards A x, as in training.
/// </summary>
internal sealed unsafe class CameraDataStep(RealFft fft, CameraSpectra spectra, Arena arena)
{
    private readonly int* starts = arena.Take<int>(fft.Strips + 1);
    private readonly int* places = arena.Reserve<int>((long)fft.Width * fft.Height);
    private readonly float* residual = arena.Reserve<float>((long)fft.Width * fft.Height);
    private readonly float* direction = arena.Reserve<float>((long)fft.Width * fft.Height);
    private readonly float* filtered = arena.Reserve<float>((long)fft.Width * fft.Height);
    private readonly float* change = arena.Reserve<float>((long)fft.Width * fft.Height);
    private int count;

    /// <summary>Lists the samples at which a plane is zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FindUnknowns(Plane known)
    {
        count = 0;
        for (var strip = 0; strip < fft.Strips; strip++)
        {
            var left = strip * RealFft.Strip;
            for (var row = 0; row < known.Height; row++)
            {
                var samples = known[row][left..Math.Min(left + RealFft.Strip, known.Width)];
                for (var j = 0; j < samples.Length; j++)
                {
                    if (samples[j] == 0)
                    {
                        places[count++] = row * RealFft.Strip + j;
                    }
                }
            }

            starts[strip + 1] = count;
        }
    }

    /// <summary>Gives x and A x, and moves the data's unknown samples.</summary>
    /// <param name="planes">The data, the prior, x and A x.</param>
    /// <param name="colour">Which of their planes.</param>
    /// <param name="hasPrior">Whether z is not zero.</param>
    /// <param name="alpha">The prior's weight.</param>
    /// <param name="steps">The number of conjugate-gradient steps.</param>
    public void Solve(CameraPlanes planes, int colour, bool hasPrior, float alpha, int steps)
    {
        var data = planes.Data.Channel(colour);
        spectra.Begin(data, hasPrior ? planes.Prior.Channel(colour) : null, alpha, steps > 0 ? Sparse(residual) : null);
        if (steps > 0)
        {
            Exchange(data, residual, isToPlane: false);
            Descend(alpha, steps);
            Exchange(data, change, isToPlane: true);
            spectra.Adjust(Sparse(change), alpha);
        }

        spectra.End(planes.X.Channel(colour), planes.Blurred.Channel(colour));
    }

    private void Descend(float alpha, int steps)
    {
        Values(change).Clear();
        Values(direction).Clear();
        var previous = 0f;
        for (var step = 0; step < steps; step++)
        {
            spectra.Filter(Sparse(residual), Sparse(filtered), alpha, preconditions: true);
            var product = VectorAlgebra.Dot(Values(residual), Values(filtered));
            VectorAlgebra.AddScaled(
                Values(filtered),
                Formulas.Ratio(product, previous),
                Values(direction),
                Values(direction)
            );
            spectra.Filter(Sparse(direction), Sparse(filtered), alpha, preconditions: false);
            var length = Formulas.Ratio(product, VectorAlgebra.Dot(Values(direction), Values(filtered)));
            VectorAlgebra.AddScaled(Values(change), length, Values(direction), Values(change));
            VectorAlgebra.AddScaled(Values(residual), -length, Values(filtered), Values(residual));
            previous = product;
        }
    }

    /// <summary>
    /// Adds the values to the plane's unknown samples, or else subtracts those samples from the values.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Exchange(Plane plane, float* values, bool isToPlane)
    {
        for (var strip = 0; strip < fft.Strips; strip++)
        {
            var first = plane.Origin + strip * RealFft.Strip;
            for (var index = starts[strip]; index < starts[strip + 1]; index++)
            {
                var sample =
                    first + (long)(places[index] / RealFft.Strip) * plane.Pitch + places[index] % RealFft.Strip;
                if (isToPlane)
                {
                    *sample += values[index];
                }
                else
                {
                    values[index] -= *sample;
                }
            }
        }
    }

    private SparsePlane Sparse(float* values) => new(starts, places, values);

    private Span<float> Values(float* values) => new(values, count);
}
