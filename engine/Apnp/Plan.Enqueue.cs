using System.Diagnostics;
using Apnp.Observing;

namespace Apnp;

public sealed partial class Plan
{
    /// <summary>
    /// Queues the restoration of grey frames that are already on the GPU, on <see cref="EngineOptions.CudaStream"/>, and
    /// returns without waiting. On <see cref="Device.Emulated"/> the addresses are of ordinary memory.
    /// </summary>
    /// <param name="source">The device address of packed floats, where white is 1.</param>
    /// <param name="noise">On the 0–255 scale.</param>
    /// <param name="destination">The device address that the packed result goes to.</param>
    /// <returns>The method that was queued, and how long queueing took.</returns>
    /// <exception cref="InvalidOptionException">The device, the plan or an address does not allow it.</exception>
    /// <exception cref="InvalidOperationException">Another call is in progress.</exception>
    /// <exception cref="ObjectDisposedException">The plan or its engine has been disposed of.</exception>
    public Report Enqueue(nint source, NoiseLevel noise, nint destination)
    {
        using var call = new Call(this);
        var started = Stopwatch.GetTimestamp();
        var isPlainGrey = options.Channels == 1 && !options.LinearLight;
        var canQueue = engine.RunsOnCallersStream && isPlainGrey && source != 0 && destination != 0;
        if (!canQueue || Solver.Workspace.DevicePlanes is not { } planes)
        {
            throw new InvalidOptionException(
                "Enqueue needs the CUDA device with a CudaStream, two device addresses, "
                    + "and a plan of one channel without LinearLight"
            );
        }

        var layout = Solver.Workspace.Layout;
        var level = PlaneLevel.White(noise.Level);
        Array.Fill(observations, new Observation(alignedPsf, ColourPlanes.Grey, level, level));
        engine.CopyOnDevice(source, planes.Observed, (long)options.Frames * layout.ObservedArea);
        var report = Solve(progress: null, CancellationToken.None);
        engine.CopyOnDevice(planes.Restored, destination, (long)options.Frames * layout.RestoredArea);
        return report with { Elapsed = Stopwatch.GetElapsedTime(started) };
    }
}
