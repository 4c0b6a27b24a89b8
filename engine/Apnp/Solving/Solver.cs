using Apnp.Interop;
using Apnp.Kernels;

namespace Apnp.Solving;

/// <summary>A workspace with denoisers bound to it. It takes planes from observed to restored: each frame's brightness first, then all the chroma.</summary>
internal sealed class Solver(IBackend device, Layout layout, PlanOptions options) : IDisposable
{
    private readonly Dictionary<(Method, int Planes), IBoundDenoiser?> denoisers = [];

    public Workspace Workspace { get; } = device.Plan(layout);

    /// <summary>Binds what a recipe needs ahead of its first frame.</summary>
    public void Prepare(Recipe recipe)
    {
        Denoiser(recipe, Together(options.Frames));
        Denoiser(recipe, Together(layout.Batch));
    }

    public int Passes(Schedule schedule, int planes) => schedule.Steps.Length * planes / Together(planes);

    public void Run(Recipe recipe, Schedule schedule, int firstPlane, int planes, float ceiling, Tracker tracker)
    {
        var together = Together(planes);
        for (var plane = firstPlane; plane < firstPlane + planes; plane += together)
        {
            Workspace.Begin(plane, together, ceiling);
            try
            {
                Loop.Run(Workspace, recipe.Variant, schedule, Denoiser(recipe, together), tracker);
            }
            catch (InvalidDataException error) when (recipe.Model is not null)
            {
                throw new InvalidModelException($"{options.ModelPath ?? "the built-in model"}: {error.Message}", error);
            }
        }
    }

    public void Dispose()
    {
        Workspace.Wait();
        foreach (var denoiser in denoisers.Values)
        {
            denoiser?.Dispose();
        }

        Workspace.Dispose();
    }

    private int Together(int planes) => Math.Min(planes, Workspace.Batch);

    private IBoundDenoiser? Denoiser(Recipe recipe, int planes)
    {
        if (!denoisers.TryGetValue((recipe.Variant.Method, planes), out var denoiser))
        {
            denoisers[(recipe.Variant.Method, planes)] = denoiser = options.Denoiser is { } own
                ? new CallersDenoiser(own, Workspace, planes)
                : recipe.Model?.Bind(device, Workspace, planes, options.TileSize);
        }

        return denoiser;
    }
}
