namespace Apnp.Cli.Video;

/// <summary>One frame on its way from the input to the output.</summary>
internal sealed class FrameSlot(int frameBytes, int resultBytes)
{
    public long Number { get; set; }

    public byte[] Frame { get; } = new byte[frameBytes];

    public byte[] Result { get; } = new byte[resultBytes];

    /// <summary>What goes before the result in the output, as a container's header for the frame does.</summary>
    public byte[] Header { get; set; } = [];

    public FrameReport Report { get; set; }

    /// <summary>Fills the frame. False if the input has ended before it.</summary>
    /// <param name="input">The frames' samples.</param>
    /// <param name="advice">What to tell the user if the input ends within the frame.</param>
    public bool Read(Stream input, string advice)
    {
        var read = input.ReadAtLeast(Frame, Frame.Length, throwOnEndOfStream: false);
        return read == 0 || read == Frame.Length
            ? read > 0
            : throw new InvalidPictureException(
                $"the input ends {read} bytes into frame {Number + 1}, counting from 1, which needs {Frame.Length}; {advice}"
            );
    }

    public void Write(Stream output)
    {
        output.Write(Header);
        output.Write(Result);
        output.Flush();
    }
}

/// <summary>
/// Moves frames from an input to an output, in order. Each of its threads reads a frame, restores it and writes it, so
/// that all three overlap. A result goes out as soon as it is ready, whether or not more input has come.
/// </summary>
/// <param name="read">Fills a slot, or returns false at the end.</param>
/// <param name="restore">Several run at once.</param>
/// <param name="write">Takes a slot's result.</param>
internal sealed class FramePump(Func<FrameSlot, bool> read, Action<FrameSlot> restore, Action<FrameSlot> write)
{
    private readonly Turnstile reading = new();
    private readonly Turnstile writing = new();
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>
    /// Runs to the end of the input. If a frame fails, the results before it are written first. It does not wait for a
    /// thread that is still reading, since the input may stay silent for ever.
    /// </summary>
    public void Run(IReadOnlyList<FrameSlot> slots)
    {
        foreach (var (index, slot) in slots.Index())
        {
            slot.Number = index;
            new Thread(() => Work(slot, slots.Count)) { IsBackground = true, Name = "Apnp frames" }.Start();
        }

        try
        {
            ended.Task.GetAwaiter().GetResult();
        }
        finally
        {
            reading.Close();
            writing.Close();
        }
    }

    private void Work(FrameSlot slot, int step)
    {
        try
        {
            while (Move(slot))
            {
                slot.Number += step;
            }
        }
        catch (Exception error)
        {
            ended.TrySetException(error);
        }
    }

    /// <summary>The end and any failure are made known only in the frame's turn to be written.</summary>
    private bool Move(FrameSlot slot)
    {
        reading.Enter(slot.Number);
        bool hasFrame;
        try
        {
            hasFrame = read(slot);
            if (hasFrame)
            {
                reading.Leave();
                restore(slot);
            }
        }
        finally
        {
            writing.Enter(slot.Number);
        }

        if (!hasFrame)
        {
            ended.TrySetResult();
            return false;
        }

        write(slot);
        writing.Leave();
        return true;
    }
}
