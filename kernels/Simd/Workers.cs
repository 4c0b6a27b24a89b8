using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Apnp.Kernels.Simd;

/// <summary>
/// A parallel loop that allocates nothing, which Parallel.For cannot promise. Helpers spin only between back-to-back loops,
/// and are asleep by the time ONNX Runtime's threads need the cores.
/// </summary>
internal sealed unsafe class Workers : IDisposable
{
    private static readonly long SpinTicks = Stopwatch.Frequency / 10_000;

    private readonly Lock busy = new();
    private readonly object alarm = new();
    private readonly Thread[] helpers;
    private Delegate? body;
    private void* state;
    private delegate* <Delegate, void*, int, int, int, void> runRange;
    private int items;
    private int chunks;
    private int unclaimed;
    private int unfinished;
    private int sleepers;
    private volatile bool disposed;

    public Workers(int count)
    {
        helpers =
        [
            .. Enumerable
                .Range(1, count - 1)
                .Select(worker => new Thread(() => Help(worker)) { IsBackground = true, Name = "Apnp" }),
        ];
        Array.ForEach(helpers, helper => helper.Start());
    }

    /// <summary>One turn of a loop; <paramref name="worker"/> picks the scratch memory. It must not throw.</summary>
    public delegate void Body<TState>(in TState state, int item, int worker);

    public int Count => helpers.Length + 1;

    public void For<TState>(int count, TState shared, Body<TState> turn)
    {
        // When another plan has the helpers, this one works alone rather than queue.
        if (helpers.Length == 0 || count < 2 || !busy.TryEnter())
        {
            RunRange<TState>(turn, Unsafe.AsPointer(ref shared), 0, count, 0);
            return;
        }

        body = turn;
        state = Unsafe.AsPointer(ref shared); // on this stack, which outlives the loop
        runRange = &RunRange<TState>;
        items = count;
        unfinished = chunks = Math.Min(count, 4 * Count);
        Interlocked.Exchange(ref unclaimed, chunks);
        if (Volatile.Read(ref sleepers) > 0)
        {
            WakeHelpers();
        }

        Work(0);
        for (var spinner = default(SpinWait); Volatile.Read(ref unfinished) > 0; )
        {
            spinner.SpinOnce(sleep1Threshold: -1);
        }

        busy.Exit();
    }

    public void Dispose()
    {
        disposed = true;
        WakeHelpers();
        Array.ForEach(helpers, helper => helper.Join());
    }

    private static void RunRange<TState>(Delegate turn, void* shared, int from, int to, int worker)
    {
        for (var item = from; item < to; item++)
        {
            Unsafe.As<Body<TState>>(turn)(in Unsafe.AsRef<TState>(shared), item, worker);
        }
    }

    private void Work(int worker)
    {
        for (int left; (left = Volatile.Read(ref unclaimed)) > 0; )
        {
            if (Interlocked.CompareExchange(ref unclaimed, left - 1, left) == left)
            {
                long chunk = chunks - left;
                runRange(body!, state, (int)(chunk * items / chunks), (int)((chunk + 1) * items / chunks), worker);
                Interlocked.Decrement(ref unfinished);
            }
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
