using System.Numerics;
using Apnp.Finishing;
using Apnp.Frames;
using Apnp.Judging;
using Apnp.Kernels;
using Apnp.Observing;

namespace Apnp.Solving;

/// <summary>
/// What a plan does with frames in host memory: it observes them, solves, checks the results and finishes them.
/// </summary>
internal sealed class Restoration : IDisposable
{
    /// <summary>A frame that fails its check is solved again for this many times what was left unexplained.</summary>
    private const float Stiffening = 1.3f;

    /// <summary>One that has ripples is solved again for this many times its noise, up to a level.</summary>
    private const float StiffeningOfRipples = 3;
    private const float StiffestOfRipples = 15;

    private readonly Arena arena = new();
    private readonly PlanOptions options;
    private readonly UnknownPixels unknown;
    private readonly Destriper destriper;
    private readonly NoiseSurvey survey;
    private readonly KeptPixels kept;
    private readonly LoadedFrame[] frames;
    private readonly Observation[] observations;
    private Restraint? restraint;

    public Restoration(int width, int height, PlanOptions options)
    {
        this.options = options;
        unknown = new UnknownPixels(width, height, options, arena);
        destriper = new Destriper(width, height, options.Scale);
        survey = new NoiseSurvey(options, unknown, destriper);
        kept = new KeptPixels(width * height, options, arena);
        frames = new LoadedFrame[options.Frames];
        observations = new Observation[options.Frames];
    }

    /// <summary>Estimates the first frame's noise.</summary>
    public LoadedFrame Estimate<T>(in Source<T> source, Solver solver, Blur blur)
        where T : unmanaged, INumber<T> => survey.Run(source, solver.PlanesOf(frame: 0), blur);

    /// <summary>Nothing is written to the destination until nothing more can fail.</summary>
    public Report Run<T>(
        in Source<T> source,
        NoiseModel noise,
        in Destination<T> destination,
        Solver solver,
        Blur blur,
        Tracker tracker
    )
        where T : unmanaged, INumber<T>
    {
        var setAside = default(SetAside);
        for (var index = 0; index < frames.Length; index++)
        {
            var planes = solver.PlanesOf(index);
            frames[index] = unknown.Load(source, planes, noise, blur.Given, out var found);
            destriper.Remove(frames[index], unknown.Of(index), blur.Given);
            observations[index] = Observer.Observe(frames[index], unknown.Of(index), blur, options);
            setAside += found;
        }

        tracker.Expect(solver.Passes(observations));
        var report = Solve(solver, tracker);
        var fit = Check(source, stiffens: noise.IsEstimate);
        if (fit == Fit.Stiffened)
        {
            foreach (var frame in frames)
            {
                unknown.Reload(source, frame.Planes);
                destriper.Remove(frame, unknown.Of(frame.Planes.Frame), blur.Given);
            }

            report = Solve(solver, tracker);
            fit = Check(source, stiffens: false) == Fit.Good ? Fit.Stiffened : Fit.Poor;
        }

        var heldBack = noise.IsEstimate ? HoldBack(source) : 0;
        Finish(source, destination);
        var first = observations[0];
        return report with
        {
            SetAside = setAside,
            Fit = fit,
            HeldBack = heldBack,
            Noise = Observer.AsNoiseLevel(first.Luma.Level, first.Chroma.Level, first.Planes),
        };
    }

    /// <summary>Restores frames that are on the device already, and so are all taken to be observed alike.</summary>
    public Report RunOnDevice(in Observation observation, Solver solver, Tracker tracker)
    {
        Array.Fill(observations, observation);
        tracker.Expect(solver.Passes(observations));
        return solver.Restore(observations, tracker);
    }

    public void Dispose()
    {
        survey.Dispose();
        arena.Dispose();
    }

    private static void CheckFinite(in LoadedFrame frame)
    {
        for (var plane = 0; plane < frame.PlaneCount; plane++)
        {
            if (!Extremes.Of(frame.Planes.Restored(plane)).AreFinite)
            {
                throw new InvalidModelException(
                    "the result is not finite: the denoiser gave NaN or infinity, "
                        + "or the samples are far above the white level"
                );
            }
        }
    }

    /// <summary>Takes the frames from observed to restored. Before and after, colour is in opponent planes.</summary>
    private Report Solve(Solver solver, Tracker tracker)
    {
        foreach (var (planes, _, _) in frames)
        {
            if (observations[planes.Frame].Planes == ColourPlanes.Rgb)
            {
                ChannelMixing.ToRgb(planes.Observed(0), planes.Observed(1), planes.Observed(2));
            }
        }

        solver.Workspace.Upload();
        var report = solver.Restore(observations, tracker);
        solver.Workspace.Download();
        foreach (var frame in frames)
        {
            CheckFinite(frame);
            if (observations[frame.Planes.Frame].Planes == ColourPlanes.Rgb)
            {
                ChannelMixing.ToOpponent(frame.Planes.Restored(0), frame.Planes.Restored(1), frame.Planes.Restored(2));
            }
        }

        return report;
    }

    /// <summary>Whether each result explains its input without ripples. If asked, raises a failure's noise.</summary>
    private Fit Check<T>(in Source<T> source, bool stiffens)
        where T : unmanaged, INumber<T>
    {
        var fit = Fit.Good;
        for (var index = 0; index < frames.Length; index++)
        {
            var observation = observations[index];
            if (NeededLevel(source, frames[index], observation) is not { } level)
            {
                continue;
            }

            fit = stiffens ? Fit.Stiffened : Fit.Poor;
            if (stiffens)
            {
                observations[index] = observation with
                {
                    Luma = PlaneLevel.White(level),
                    Chroma = PlaneLevel.White(Math.Max(level, observation.Chroma.Level)),
                };
            }
        }

        return fit;
    }

    /// <summary>The noise to solve a frame for again, or null if its result is good.</summary>
    private float? NeededLevel<T>(in Source<T> source, in LoadedFrame frame, in Observation observation)
        where T : unmanaged, INumber<T>
    {
        var level = observation.Luma.Level;
        if (ResidualCheck.Unexplained(source, frame, observation) is { } unexplained)
        {
            return Math.Max(Stiffening * unexplained, level);
        }

        var rings = options.Boundary == Boundary.Open && RingingCheck.Rings(source, frame, observation.Mask);
        return rings ? Math.Max(Math.Min(StiffeningOfRipples * level, StiffestOfRipples), level) : null;
    }

    /// <summary>The most that was held back of any frame.</summary>
    private float HoldBack<T>(in Source<T> source)
        where T : unmanaged, INumber<T>
    {
        // An enlarged picture has no input of its own size to go back to.
        if (options is not { FullStrength: false, Scale: 1, Boundary: Boundary.Open })
        {
            return 0;
        }

        var most = 0f;
        for (var index = 0; index < frames.Length; index++)
        {
            // The judge would take a specimen's filaments for ripples.
            if (!observations[index].IsDarkField)
            {
                restraint ??= new Restraint();
                most = Math.Max(most, restraint.Apply(source, frames[index], observations[index].Mask));
            }
        }

        return most;
    }

    private void Finish<T>(in Source<T> source, in Destination<T> destination)
        where T : unmanaged, INumber<T>
    {
        for (var index = 0; index < frames.Length; index++)
        {
            // A periodic picture is an experiment, whose result is the method's own.
            if (options.Boundary == Boundary.Open)
            {
                new PointSources<T>(source, frames[index], observations[index]).RemoveRings();
            }

            if (observations[index].Mask is { } mask)
            {
                kept.Save(source, index, mask);
            }
        }

        for (var index = 0; index < frames.Length; index++)
        {
            destination.Store(frames[index].Planes, frames[index].IsGrey);
            if (observations[index].Mask is { } mask)
            {
                kept.PutBack(destination, index, mask);
            }
        }
    }
}
