using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace Apnp.Kernels;

/// <summary>
/// A parallel loop that allocates nothing, which Parallel.For cannot promise. Helpers spin only between back-to-back
/// loops, and are asleep by the time other threads need the cores.
/// </summary>
internal sealed unsafe class Workers : IDisposable
{
    /// <summary>
    /// A loop ends with its last chunk, so the other threads wait less for a small one. But taking one costs time too,
    /// so only a long loop gets the most.
    /// </summary>
    private const int MinChunksPerThread = 4;
    private const int MaxChunksPerThread = 32;
    private const int ItemsPerChunk = 4;

    /// <summary>100 µs: longer than the gap between two phases of an FFT.</summary>
    private static readonly long SpinTicks = Stopwatch.Frequency / 10_000;

    private readonly Lock busy = new();
    private readonly object alarm = new();
    private readonly Thread[] helpers;

    /// <summary>1 for each chunk that a thread has taken.</summary>
    private readonly int[] isTaken;
    private Delegate? body;
    private void* state;
    private delegate* <Delegate, void*, int, int, int, void> runRange;
    private ExceptionDispatchInfo? failure;
    private int items;
    private int chunks;
    private int unclaimed;
    private int unfinished;
    private int sleepers;
    private volatile bool disposed;

    public Workers(int count)
    {
        isTaken = new int[MaxChunksPerThread * count];
        helpers = [.. Enumerable.Range(1, count - 1).Select(StartHelper)];
    }

    /// <summary>One turn of a loop; <paramref name="worker"/> picks the scratch memory.</summary>
    public delegate void Body<TState>(in TState state, int item, int worker);

    public int Count => helpers.Length + 1;

    /// <summary>Runs every turn. If one throws, so does this, once no thread is still at work.</summary>
    public void For<TState>(int count, TState shared, Body<TState> turn)
    {
        // When another plan has the helpers, this one works alone rather than queue.
        if (helpers.Length == 0 || count < 2 || busy.IsHeldByCurrentThread || !busy.TryEnter())
        {
            RunRange<TState>(turn, Unsafe.AsPointer(ref shared), 0, count, 0);
            return;
        }

        try
        {
            body = turn;
            state = Unsafe.AsPointer(ref shared); // on this stack, which outlives the loop
            runRange = &RunRange<TState>;
            Share(count);
            failure?.Throw();
        }
        finally
        {
            failure = null;
            busy.Exit();
        }
    }

    public void Dispose()
    {
        disposed = true;
        WakeHelpers();
        Array.ForEach(helpers, helper => helper.Join());
    }

    private static void RunRange<TState>(Delegate turn, void* shared, int from, int to, int worker)
    {
        Debug.Assert(turn is Body<TState>, "the delegate and the state come from the same call");
        for (var item = from; item < to; item++)
        {
            Unsafe.As<Body<TState>>(turn)(in Unsafe.AsRef<TState>(shared), item, worker);
        }
    }

    private Thread StartHelper(int worker)
    {
        var helper = new Thread(() => Help(worker)) { IsBackground = true, Name = "Apnp" };
        helper.Start();
        return helper;
    }

    /// <summary>Offers the items to the helpers, works on them too, and waits for the last.</summary>
    private void Share(int count)
    {
        items = count;
        chunks = Math.Min(count, Math.Clamp(count / ItemsPerChunk, MinChunksPerThread * Count, isTaken.Length));
        unfinished = chunks;
        Array.Clear(isTaken, 0, chunks);
        Interlocked.Exchange(ref unclaimed, chunks);
        if (Volatile.Read(ref sleepers) > 0)
        {
            WakeHelpers();
        }

        Work(0);
        var spinner = default(SpinWait);
        while (Volatile.Read(ref unfinished) > 0)
        {
            spinner.SpinOnce(sleep1Threshold: -1);
        }
    }

    private void Work(int worker)
    {
        while (Volatile.Read(ref unclaimed) is > 0 and var left)
        {
            if (Interlocked.CompareExchange(ref unclaimed, left - 1, left) == left)
            {
                RunChunk(TakeChunk(worker), worker);
            }
        }
    }

    /// <summary>
    /// Each thread starts on its own part of the items, which the loop before may have left in its cache, and then
    /// helps the others. The caller has claimed one chunk, so there is one to find.
    /// </summary>
    private int TakeChunk(int worker)
    {
        var chunk = worker * chunks / Count;
        while (Volatile.Read(ref isTaken[chunk]) != 0 || Interlocked.Exchange(ref isTaken[chunk], 1) != 0)
        {
            chunk = (chunk + 1) % chunks;
        }

        return chunk;
    }

    private void RunChunk(long chunk, int worker)
    {
        try
        {
            runRange(body!, state, (int)(chunk * items / chunks), (int)((chunk + 1) * items / chunks), worker);
        }
        catch (Exception error)
        {
            // On a helper's thread it would end the process.
            Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
        }
        finally
        {
            Interlocked.Decrement(ref unfinished);
        }
    }

    private void Help(int worker)
    {
        while (!disposed)
        {
            Work(worker);
            var deadline = Stopwatch.GetTimestamp() + SpinTicks;
            while (Volatile.Read(ref unclaimed) == 0 && Stopwatch.GetTimestamp() < deadline)
            {
                Thread.SpinWait(4);
            }

            if (Volatile.Read(ref unclaimed) == 0)
            {
                Sleep();
            }
        }
    }

    private void Sleep()
    {
        lock (alarm)
        {
            Interlocked.Increment(ref sleepers);
            while (Volatile.Read(ref unclaimed) == 0 && !disposed)
            {
                Monitor.Wait(alarm);
            }

            Interlocked.Decrement(ref sleepers);
        }
    }

    private void WakeHelpers()
    {
        lock (alarm)
        {
            Monitor.PulseAll(alarm);
        }
    }
}
