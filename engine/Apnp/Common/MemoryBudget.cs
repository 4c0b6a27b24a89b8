using Apnp.Kernels;

namespace Apnp;

/// <summary>Shares out <see cref="PlanOptions.MaxMemory"/>.</summary>
internal static class MemoryBudget
{
    /// <summary>The least that may be stated.</summary>
    public const long Min = 256 << 20;

    /// <summary>It is fixed, so that a large volume has the same tiles on most machines.</summary>
    private const long Usual = 3L << 30;

    /// <summary>The runtime, the models and the networks' strips.</summary>
    private const long Overhead = 160 << 20;

    /// <summary>What the loop takes for a colour pixel, with its input and its result.</summary>
    private const int LoopBytesPerPixel = 100;

    /// <summary>
    /// A file with more bytes of samples than this stays on disk. Its result takes up to five times as much.
    /// </summary>
    public static long ForSamples(long? stated) => Whole(stated) / 24;

    public static long ForSolver(long? stated) => Whole(stated) - Overhead - 6 * ForSamples(stated);

    /// <summary>The most pixels that the loop solves whole.</summary>
    public static long LoopPixels(long stated) => ForSolver(stated) / LoopBytesPerPixel;

    private static long Whole(long? stated) => stated ?? Math.Clamp(MachineMemory.Bytes * 3 / 4, Min, Usual);
}
