namespace Apnp.Pipeline;

/// <summary>Admits one call at a time to a plan, and frees the plan only when no call is using it.</summary>
/// <param name="free">Runs once, after <see cref="Close"/>.</param>
internal sealed class CallGate(Action free)
{
    /// <summary>A thread that is inside any plan's call is in a callback, where waiting could deadlock.</summary>
    [ThreadStatic]
    private static int callsOnThisThread;

    private readonly object state = new();
    private bool isBusy;
    private bool isClosed;

    public void Enter()
    {
        lock (state)
        {
            ObjectDisposedException.ThrowIf(isClosed, typeof(Plan));
            if (isBusy)
            {
                throw new InvalidOperationException("a plan takes one call at a time; give each thread its own");
            }

            isBusy = true;
        }

        callsOnThisThread++;
    }

    public void Exit()
    {
        callsOnThisThread--;
        lock (state)
        {
            if (!isClosed)
            {
                isBusy = false;
                return;
            }
        }

        Free();
    }

    /// <summary>
    /// Frees the plan now, or leaves that to the call in progress and, outside a callback, waits for it.
    /// </summary>
    public void Close()
    {
        lock (state)
        {
            var isAnothersJob = isClosed || isBusy;
            isClosed = true;
            if (isAnothersJob)
            {
                while (isBusy && callsOnThisThread == 0)
                {
                    Monitor.Wait(state);
                }

                return;
            }

            isBusy = true;
        }

        Free();
    }

    private void Free()
    {
        try
        {
            free();
        }
        finally
        {
            lock (state)
            {
                isBusy = false;
                Monitor.PulseAll(state);
            }
        }
    }
}
