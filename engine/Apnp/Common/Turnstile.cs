namespace Apnp;

/// <summary>Lets numbered callers through one at a time, in the order of their numbers. It allocates nothing.</summary>
/// <param name="first">The number that goes first.</param>
/// <param name="step">From one number to the next.</param>
internal sealed class Turnstile(long first = 0, int step = 1)
{
    private readonly object gate = new();
    private long next = first;
    private bool isTaken;
    private bool isClosed;

    /// <summary>Waits until all the lower numbers have left.</summary>
    /// <exception cref="InvalidOptionException">The number has had its turn.</exception>
    /// <exception cref="ObjectDisposedException">The turnstile was closed.</exception>
    public void Enter(long number)
    {
        lock (gate)
        {
            while (number > next && !isClosed)
            {
                Monitor.Wait(gate);
            }

            ObjectDisposedException.ThrowIf(isClosed, typeof(Turnstile));
            if (number < next || isTaken)
            {
                throw new InvalidOptionException(
                    $"frame {number} has had its turn; number the frames from 0, each once"
                );
            }

            isTaken = true;
        }
    }

    public void Leave()
    {
        lock (gate)
        {
            next += step;
            isTaken = false;
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>Turns away those that wait, and all that come later.</summary>
    public void Close()
    {
        lock (gate)
        {
            isClosed = true;
            Monitor.PulseAll(gate);
        }
    }
}
