using System.Runtime.InteropServices;

namespace Apnp.Cli;

/// <summary>
/// Raw frames from one stream to another. While one frame is restored, the next is read and the last is written. A
/// result goes out as soon as it is ready, whether or not more input has come.
/// </summary>
internal sealed class FramePipeline<T>(Stream input, Stream output, int frameLength, int resultLength)
    where T : unmanaged
{
    private readonly T[][] frames = [new T[frameLength], new T[frameLength]];
    private readonly T[][] results = [new T[resultLength], new T[resultLength]];

    /// <summary>Runs to the end of the input. If a frame fails, the results before it are written first.</summary>
    /// <param name="restore">Turns a frame into its result, on this thread.</param>
    public void Run(Action<T[], T[]> restore)
    {
        var reading = StartReading(0);
        var writing = Task.CompletedTask;
        try
        {
            for (var index = 0L; HasFrame(reading, writing); index++)
            {
                reading = StartReading(index + 1);
                restore(frames[index % 2], results[index % 2]);
                writing.GetAwaiter().GetResult();
                writing = StartWriting(index);
            }
        }
        finally
        {
            writing.GetAwaiter().GetResult();
        }
    }

    /// <summary>
    /// Waits for the next frame. A closed output ends the wait, since the input may stay silent for ever.
    /// </summary>
    private static bool HasFrame(Task<bool> reading, Task writing)
    {
        if (Task.WaitAny(writing, reading) == 0)
        {
            writing.GetAwaiter().GetResult();
        }

        return reading.GetAwaiter().GetResult();
    }

    private Task<bool> StartReading(long index) => Task.Run(() => Read(index));

    private Task StartWriting(long index) => Task.Run(() => Write(index));

    private bool Read(long index)
    {
        var bytes = MemoryMarshal.AsBytes(frames[index % 2].AsSpan());
        var read = input.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (read > 0 && read < bytes.Length)
        {
            throw new InvalidPictureException(
                $"the input ends {read} bytes into frame {index + 1}, which needs {bytes.Length}; "
                    + "check --size and --pixel-format"
            );
        }

        return read > 0;
    }

    private void Write(long index)
    {
        output.Write(MemoryMarshal.AsBytes(results[index % 2].AsSpan()));
        output.Flush();
    }
}
