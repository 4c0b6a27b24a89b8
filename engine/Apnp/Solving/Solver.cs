using Apnp.Frames;
using Apnp.Interop;
using Apnp.Kernels;
using Apnp.Observing;
using Apnp.Priors;

namespace Apnp.Solving;

/// <summary>
/// A workspace with priors bound to it, which takes planes from observed to restored.
/// Each frame's brightness comes first among the planes, and then each frame's two planes of chroma.
/// </summary>
internal sealed class Solver : IDisposable
{
    public const int ChromaPlanes = 2;

    private readonly Dictionary<(Method, int Planes), IBoundDenoiser> denoisers = [];
    private readonly IBackend device;
    private readonly PriorChoice priors;
    private readonly PlanOptions options;
    private Psf? currentPsf;

    /// <summary>Also loads and binds the prior that suits the PSF, ahead of the first frame.</summary>
    public Solver(IBackend device, Layout layout, PriorChoice priors, PlanOptions options, Psf psf)
    {
        this.device = device;
        this.priors = priors;
        this.options = options;
        var prior = priors.For(psf, noise: 0, out _);
        Workspace = GpuMemory.Plan(device, layout, prior.Contract);
        try
        {
            Denoiser(prior, Together(options.Frames));
            Denoiser(prior, Together(layout.Batch));
            SetPsf(psf);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Workspace Workspace { get; }

    public FramePlanes PlanesOf(int frame) => new(Workspace, device.Workers, frame, options.Frames);

    public void SetPsf(Psf psf)
    {
        if (psf != currentPsf)
        {
            currentPsf = null; // in case this fails half way
            Workspace.SetPsf(psf.Weights, psf.Width);
            currentPsf = psf;
        }
    }

    /// <summary>The number of denoiser passes that <see cref="Restore"/> will make.</summary>
    public int Passes(ReadOnlySpan<Observation> frames)
    {
        int PassesOver(Schedule schedule, int planes) => schedule.Iterations * planes / Together(planes);

        var together = FramesTogether(frames);
        var passes = 0;
        for (var frame = 0; frame < frames.Length; frame += together)
        {
            var prior = priors.For(frames[frame].Psf, frames[frame].HighestNoise, out _);
            passes += PassesOver(prior.Luma, together);
            passes += frames[frame].Planes switch
            {
                ColourPlanes.Opponent => PassesOver(prior.Chroma, ChromaPlanes * together),
                ColourPlanes.Rgb => ChromaPlanes * prior.Luma.Iterations,
                _ => 0,
            };
        }

        return passes;
    }

    /// <summary>Restores the uploaded frames, each as it would be alone.</summary>
    /// <returns>The method that ran, and why if any frame was handed over.</returns>
    public Report Restore(ReadOnlySpan<Observation> frames, Tracker tracker)
    {
        var together = FramesTogether(frames);
        var report = default(Report);
        for (var frame = 0; frame < frames.Length; frame += together)
        {
            var observation = frames[frame];
            var prior = priors.For(observation.Psf, observation.HighestNoise, out var handover);
            RestoreAlike(prior, observation, frame, together, tracker);
            if (report.Handover is null)
            {
                report = new Report
                {
                    Method = prior.Method,
                    EightBit = prior.IsEightBit,
                    Handover = handover,
                };
            }
        }

        return report with
        {
            Denoiser = tracker.DenoiserTime,
            Fft = tracker.SolveTime,
        };
    }

    public void Dispose()
    {
        try
        {
            Workspace.Wait();
        }
        finally
        {
            foreach (var denoiser in denoisers.Values)
            {
                denoiser.Dispose();
            }

            Workspace.Dispose();
        }
    }

    /// <summary>Frames share a batch only if all were observed alike, since a batch has one set of constants.</summary>
    private static int FramesTogether(ReadOnlySpan<Observation> frames) =>
        frames[1..].ContainsAnyExcept(frames[0]) || frames[0].Planes == ColourPlanes.Rgb ? 1 : frames.Length;

    private int Together(int planes) => Math.Min(planes, Workspace.Batch);

    private void RestoreAlike(Prior prior, in Observation observation, int firstFrame, int frames, Tracker tracker)
    {
        if (observation.Mask is { } mask)
        {
            Workspace.SetMask(mask.Bytes);
        }

        var luma = new PlaneProblem(
            prior.Luma,
            observation.Psf,
            observation.Luma.Level,
            observation.LumaTerm,
            observation.Exposure
        );
        var firstChroma = options.Frames + ChromaPlanes * firstFrame;
        if (observation.Planes == ColourPlanes.Rgb)
        {
            for (var channel = 0; channel < observation.Psf.Channels.Count; channel++)
            {
                var own = observation with { Psf = observation.Psf.Channels[channel] };
                var plane = channel == 0 ? firstFrame : firstChroma + channel - 1;
                Run(prior, luma with { Psf = own.Psf, Term = own.LumaTerm }, plane, 1, tracker);
            }

            return;
        }

        Run(prior, luma, firstFrame, frames, tracker);
        if (observation.Planes == ColourPlanes.Opponent)
        {
            var chroma = luma with
            {
                Schedule = prior.Chroma,
                Noise = observation.Chroma.Level,
                Term = observation.ChromaTerm,
            };
            Run(prior, chroma, firstChroma, ChromaPlanes * frames, tracker);
        }
    }

    private void Run(Prior prior, in PlaneProblem problem, int firstPlane, int planes, Tracker tracker)
    {
        Span<Step> steps = stackalloc Step[problem.Schedule.Iterations];
        var start = problem.Schedule.Fill(problem.Exposure * problem.Noise, problem.Psf, steps);
        foreach (ref var step in steps)
        {
            step = step with { Sigma = step.Sigma / problem.Exposure }; // α is a ratio, and needs no such change
        }

        var together = Together(planes);
        SetPsf(problem.Psf);
        var denoiser = Denoiser(prior, together); // first, since binding may overwrite z
        for (var plane = firstPlane; plane < firstPlane + planes; plane += together)
        {
            Workspace.Begin(plane, together, problem.Term);
            FirstEstimate.Set(Workspace, start, tracker);
            Loop.Run(Workspace, steps, denoiser, tracker);
        }
    }

    private IBoundDenoiser Denoiser(Prior prior, int planes)
    {
        if (!denoisers.TryGetValue((prior.Method, planes), out var denoiser))
        {
            denoiser = prior.Bind(device, Workspace, planes);
            denoisers[(prior.Method, planes)] = denoiser;
        }

        return denoiser;
    }

    private readonly record struct PlaneProblem(Schedule Schedule, Psf Psf, float Noise, DataTerm Term, float Exposure);
}
