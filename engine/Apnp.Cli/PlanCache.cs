namespace Apnp.Cli;

/// <summary>The plans that were used last: a folder of photographs is mostly two sizes, upright and on its side.</summary>
internal sealed class PlanCache(Engine engine) : IDisposable
{
    private const int MostPlans = 4;
    private const long MostPixels = 16_000_000;

    private readonly List<(Plan Plan, PlanOptions Options)> recent = [];

    public Plan For(int width, int height, Psf psf, PlanOptions options)
    {
        var index = recent.FindIndex(entry =>
            (entry.Plan.Width, entry.Plan.Height, entry.Options) == (width, height, options)
        );
        if (index < 0)
        {
            var wanted = Pixels(width, height, options);
            while (
                recent.Count >= MostPlans
                || (
                    recent.Count > 0
                    && wanted + recent.Sum(entry => Pixels(entry.Plan.Width, entry.Plan.Height, entry.Options))
                        > MostPixels
                )
            )
            {
                recent[0].Plan.Dispose();
                recent.RemoveAt(0);
            }

            recent.Add((engine.Plan(width, height, psf, options), options));
        }
        else
        {
            recent.Add(recent[index]);
            recent.RemoveAt(index);
        }

        var plan = recent[^1].Plan;
        if (plan.Psf != psf)
        {
            plan.Psf = psf;
        }

        return plan;
    }

    public void Dispose()
    {
        recent.ForEach(entry => entry.Plan.Dispose());
        recent.Clear();
    }

    /// <summary>A pixel of the denoiser's tile takes the memory of about five others.</summary>
    private static long Pixels(int width, int height, PlanOptions options)
    {
        var restored = (long)width * height * options.Scale * options.Scale;
        return restored + 5 * Math.Min(restored, (long)options.TileSize * options.TileSize);
    }
}
