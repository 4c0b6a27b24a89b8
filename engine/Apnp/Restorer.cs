using System.Numerics;
using Apnp.Images;
using Apnp.Pipeline;

namespace Apnp;

/// <summary>
/// Does to samples in memory what the command does to a file: finds the blur and the noise unless they are stated,
/// chooses a method, solves, and checks the result. It reuses its plans, so keep it for as long as there are pictures.
/// It takes one call at a time: give each thread its own, on a shared engine.
/// </summary>
public sealed class Restorer : IDisposable
{
    private readonly RestorerOptions options;
    private readonly StackRestorer stacks;
    private bool isDisposed;

    /// <summary>Prepares to restore pictures with the same options.</summary>
    /// <param name="engine">Does the work. The caller disposes of it, after this restorer.</param>
    /// <param name="options">The blur, the noise and the method. Null finds them all.</param>
    /// <exception cref="ArgumentNullException">The engine is null.</exception>
    /// <exception cref="InvalidOptionException">An option is out of range.</exception>
    public Restorer(Engine engine, RestorerOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(engine);
        this.options = options ?? new();
        this.options.Validate();
        stacks = new StackRestorer(engine, this.options);
    }

    private int Scale => options.Options.Scale;

    /// <summary>
    /// Restores one picture or z-stack. Its result does not depend on the pictures before it.
    /// </summary>
    /// <typeparam name="T"><see cref="byte"/>, <see cref="ushort"/> or <see cref="float"/>.</typeparam>
    /// <param name="source">Rows of samples. NaN and infinity are unknown, and come through unchanged.</param>
    /// <param name="format">The picture's size, channels and depth.</param>
    /// <param name="destination">
    /// As wide and as high as the source, times the scale. It may be the source's own memory, and it is untouched if
    /// the call throws.
    /// </param>
    /// <param name="mask">Packed rows with a state for each pixel of one plane, or of all. It may be empty.</param>
    /// <param name="progress">Told the fraction that is done, on this thread.</param>
    /// <param name="cancellation">Heeded between the steps of each stage.</param>
    /// <returns>What was found and done.</returns>
    /// <exception cref="InvalidPictureException">A span is too short, or the samples cannot be used.</exception>
    /// <exception cref="InvalidOptionException">The format is out of range, or does not suit the options.</exception>
    /// <exception cref="InvalidModelException">The options name a model that cannot be used.</exception>
    /// <exception cref="OperationCanceledException">The call was cancelled.</exception>
    /// <exception cref="ObjectDisposedException">This restorer or its engine has been disposed of.</exception>
    public unsafe Restoration Restore<T>(
        ReadOnlySpan<T> source,
        FrameFormat format,
        Span<T> destination,
        ReadOnlySpan<PixelState> mask = default,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
        where T : unmanaged, INumber<T>
    {
        ObjectDisposedException.ThrowIf(isDisposed, this);
        cancellation.ThrowIfCancellationRequested();
        var (width, height, channels) = format;
        var depth = format.Depth;
        Limits.CheckSize(width, height, Scale);
        Limits.CheckRange("the depth", depth, 1, int.MaxValue / ((long)height * Scale));
        (options.Options with { Channels = channels }).Validate();
        fixed (
            void* pinnedSource = source,
                pinnedDestination = destination,
                pinnedMask = mask
        )
        {
            var raw = SampleCoding.Of<T>();
            var input = ImageView.Interleaved(
                "source",
                source,
                (width, height * depth, channels),
                format.SourceStride,
                raw
            );
            var size = (width * Scale, height * Scale * depth, channels);
            var output = ImageView.Interleaved<T>("destination", destination, size, format.DestinationStride, raw);
            var states = ImageView.OfMask(mask, width, height, depth);
            var job = StackJob.Of(
                new MemoryPages(input, depth),
                StackAxes.OfDepth(depth),
                format.White,
                format.ClipsAtWhite
            ) with
            {
                States = states is { } marks ? new MemoryPages(marks, marks.Height / height) : null,
            };
            return Restore(job, new MemoryPages(output, depth), progress, cancellation);
        }
    }

    /// <summary>Frees the plans. The engine stays open.</summary>
    public void Dispose()
    {
        isDisposed = true;
        stacks.Dispose();
    }

    /// <summary>Restores pages that the caller has pinned. The destination is untouched if the call throws.</summary>
    internal Restoration Restore(
        StackJob job,
        IPages destination,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        // A single page of the loop's is written only once nothing more can fail.
        using var staged = new StagedPages(destination);
        var restoration = stacks.Restore(
            job,
            isCounts => isCounts || destination.Count > 1 ? staged.Open() : destination,
            progress,
            cancellation
        );
        staged.Commit();
        return restoration;
    }
}
