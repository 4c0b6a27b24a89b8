namespace Apnp.Kernels.Network;

/// <summary>
/// A compact network tied to one picture's planes, with the memory that it carries from step to step.
/// </summary>
internal sealed unsafe class NetworkPass : IDisposable
{
    /// <summary>
    /// Smaller strips stay in cache better, but each one loads every weight and makes the threads wait for each other.
    /// </summary>
    private const int StripPixelsPerThread = 65536;

    /// <summary>In pixels: two tiles at the coarsest level.</summary>
    private const int MinBandWidth = 96;

    private readonly Arena arena;
    private readonly Workers workers;
    private readonly FeatureMap? memory;
    private readonly StripSchedule schedule;
    private readonly float* scratch;
    private readonly long scratchLength;
    private readonly Layer head;

    /// <param name="layers">Each comes after those whose outputs it reads.</param>
    /// <param name="memory">The map that the last layer leaves for the head, if the network has one.</param>
    /// <param name="workers">They share each strip.</param>
    /// <param name="maxPixels">In a strip, unless the lowest possible one has more.</param>
    public NetworkPass(List<Layer> layers, FeatureMap? memory, Workers workers, long maxPixels)
    {
        this.workers = workers;
        this.memory = memory;
        arena = new Arena(workers);
        var picture = layers[0].Output!;
        var pixels = Math.Min((long)StripPixelsPerThread * workers.Count, maxPixels);
        var area = (long)picture.Width * picture.Height;
        if (area <= Math.Min(pixels * 3 / 2, maxPixels))
        {
            pixels = area + (long)picture.Width * StripSchedule.StripMultiple; // a thin second strip costs a whole round
        }

        var multiples = (int)Math.Max(pixels / picture.Width / StripSchedule.StripMultiple, 1);
        schedule = new StripSchedule(layers, memory, multiples * StripSchedule.StripMultiple);

        var origin = arena.Take<float>(schedule.Length);
        memory?.Origin = origin;
        foreach (var layer in layers)
        {
            layer.Output?.Origin = origin;
            layer.Bands = Math.Clamp(picture.Width / MinBandWidth, 1, workers.Count);
            scratchLength = Math.Max(scratchLength, Layout.RoundUp(layer.ScratchLength, 1024));
        }

        head = layers[1];
        head.Bias = arena.Take<float>(head.Output!.Channels);
        scratch = arena.Take<float>(scratchLength * workers.Count);
    }

    /// <summary>The number of calls of <see cref="Run"/> that make a pass.</summary>
    public int Rounds => schedule.Rounds.Count;

    /// <summary>
    /// What is added to each of the head's features, by which a caller conditions the network. It starts as zeros.
    /// </summary>
    public Span<float> HeadBias => new(head.Bias, head.Output!.Channels);

    /// <summary>Empties the memory, as before the first step.</summary>
    public void Forget()
    {
        if (memory is not null)
        {
            workers.For(memory.Height, memory, static (in map, row, _) =>
                new Span<float>(map.Row(row), map.Width * map.Channels).Clear()
            );
        }
    }

    /// <summary>
    /// Takes every layer one strip further. Rounds go in order, and a pass may be given up between any two.
    /// </summary>
    public void Run(int round)
    {
        foreach (var step in schedule.Rounds[round])
        {
            var parts = step.Layer.Parts(step.Strip);
            workers.For(parts, new Job(this, step, parts), static (in job, part, worker) =>
                job.Step.Layer.Run(job.Step.Strip, part, job.Parts, job.Pass.scratch + worker * job.Pass.scratchLength)
            );
        }
    }

    public void Dispose() => arena.Dispose();

    private readonly record struct Job(NetworkPass Pass, StripSchedule.Step Step, int Parts);
}
