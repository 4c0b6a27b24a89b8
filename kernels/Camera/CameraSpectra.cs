using System.Numerics;
using System.Runtime.CompilerServices;
using Apnp.Kernels.Simd;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Apnp.Kernels.Camera;

/// <summary>
/// The filters of apnp-camera at scale 1. Its x-update, X = (conj(H) F(data) + α F(Dᵀ z)) / (|H|² + α L), gives A x
/// too.
/// </summary>
internal sealed unsafe class CameraSpectra(RealFft fft, Workers workers, Arena arena)
{
    private readonly LaplacianTable laplacian = new(fft, AnalysisOperator.Gradient, arena);
    private readonly Spectrum transfer = fft.NewSpectrum(arena);
    private readonly Spectrum solution = fft.NewSpectrum(arena);
    private readonly Spectrum spare = fft.NewSpectrum(arena);
    private readonly float normaliser = 1f / fft.Width / fft.Height;

    private enum Response
    {
        Blur,
        AdjointBlur,
        Gain,
        Preconditioner,
    }

    /// <summary>Overwrites <paramref name="room"/>.</summary>
    public void SetPsf(ReadOnlySpan<float> weights, int width, Plane room)
    {
        PsfPlacement.Place(weights, width, room.Values, room.Width, room.Pitch);
        fft.Forward(room, transfer);
    }

    /// <summary>Applies A, or else Aᵀ, in place.</summary>
    public void Blur(Plane plane, bool isAdjoint)
    {
        fft.ForwardColumns(plane, spare);
        FilterRows(isAdjoint ? Response.AdjointBlur : Response.Blur, alpha: 0);
        fft.InverseColumns(spare, plane);
    }

    /// <summary>Applies G = α L / (|H|² + α L), or else its preconditioner, to a plane of unknown samples.</summary>
    public void Filter(SparsePlane samples, SparsePlane result, float alpha, bool preconditions)
    {
        fft.ForwardColumns(samples, spare);
        FilterRows(preconditions ? Response.Preconditioner : Response.Gain, alpha);
        fft.InverseColumns(spare, result);
    }

    /// <summary>Starts an x-update. Without a prior, z is zero.</summary>
    /// <param name="data">What is to be explained.</param>
    /// <param name="prior">Dᵀ z, or null.</param>
    /// <param name="alpha">The prior's weight.</param>
    /// <param name="explained">Gets A x at its samples, if the data's unknown samples are yet to be settled.</param>
    public void Begin(Plane data, Plane? prior, float alpha, SparsePlane? explained)
    {
        fft.ForwardColumns(data, solution);
        if (prior is { } given)
        {
            fft.ForwardColumns(given, spare);
        }

        var job = (Self: this, alpha, HasPrior: prior is not null, IsFinal: explained is null);
        workers.For(fft.Blocks, job, static (in job, block, worker) =>
            job.Self.SolveBlock(job.alpha, job.HasPrior, job.IsFinal, block, worker)
        );
        if (explained is { } samples)
        {
            fft.InverseColumns(spare, samples);
        }
    }

    /// <summary>Adds the effect of a change in the data's unknown samples to the x-update that was begun.</summary>
    public void Adjust(SparsePlane change, float alpha)
    {
        fft.ForwardColumns(change, spare);
        workers.For(fft.Blocks, (Self: this, alpha), static (in job, block, worker) =>
            job.Self.AdjustBlock(job.alpha, block, worker)
        );
    }

    /// <summary>Ends an x-update that had no unknown samples to settle, or that has been adjusted.</summary>
    public void End(Plane x, Plane blurred)
    {
        fft.InverseColumns(solution, x);
        fft.InverseColumns(spare, blurred);
    }

    [MethodImpl(AggressiveInlining)]
    private static Lanes Conjugate(Lanes value) => new(value.Re, -value.Im);

    [MethodImpl(AggressiveInlining)]
    private static Vector<float> Power(Lanes value) => value.Re * value.Re + value.Im * value.Im;

    private void FilterRows(Response response, float alpha) =>
        workers.For(fft.Blocks, (Self: this, response, alpha), static (in job, block, worker) =>
            job.Self.FilterBlock(job.response, job.alpha, block, worker)
        );

    [MethodImpl(AggressiveOptimization)]
    private void FilterBlock(Response response, float alpha, int block, int worker)
    {
        fft.TransformRows(spare, block, worker);
        var h = transfer.Row(block);
        var values = spare.Row(block);
        for (var l = 0; l < fft.Width; l++)
        {
            if (response is Response.Blur or Response.AdjointBlur)
            {
                values[l] = values[l] * (response == Response.Blur ? h[l] : Conjugate(h[l])) * normaliser;
                continue;
            }

            var penalty = alpha * laplacian.At(block, 0, l);
            var whole = Power(h[l]) + penalty;
            var gain =
                response == Response.Gain ? penalty / whole : whole / (penalty + Formulas.PreconditionerFloor * whole);
            values[l] *= gain * normaliser;
        }

        fft.TransformRows(spare, block, worker);
    }

    [MethodImpl(AggressiveOptimization)]
    private void SolveBlock(float alpha, bool hasPrior, bool isFinal, int block, int worker)
    {
        fft.TransformRows(solution, block, worker);
        var h = transfer.Row(block);
        var x = solution.Row(block);
        var other = spare.Row(block);
        if (hasPrior)
        {
            fft.TransformRows(spare, block, worker);
        }
        else
        {
            new Span<Lanes>(other, fft.Width).Clear();
        }

        for (var l = 0; l < fft.Width; l++)
        {
            x[l] = (x[l] * Conjugate(h[l])).PlusScaled(other[l], alpha) * Inverse(h[l], alpha, block, l);
            other[l] = x[l] * h[l];
        }

        fft.TransformRows(spare, block, worker);
        if (isFinal)
        {
            fft.TransformRows(solution, block, worker);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private void AdjustBlock(float alpha, int block, int worker)
    {
        fft.TransformRows(spare, block, worker);
        var h = transfer.Row(block);
        var x = solution.Row(block);
        var other = spare.Row(block);
        for (var l = 0; l < fft.Width; l++)
        {
            x[l] += other[l] * Conjugate(h[l]) * Inverse(h[l], alpha, block, l);
            other[l] = x[l] * h[l];
        }

        fft.TransformRows(spare, block, worker);
        fft.TransformRows(solution, block, worker);
    }

    /// <summary>1 / (|H|² + α L), with the inverse transform's factor.</summary>
    [MethodImpl(AggressiveInlining)]
    private Vector<float> Inverse(Lanes h, float alpha, int block, int l) =>
        new Vector<float>(normaliser) / (Power(h) + alpha * laplacian.At(block, 0, l));
}
