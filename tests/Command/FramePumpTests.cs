using System.IO.Pipes;
using Apnp.Cli.Video;

namespace Apnp.Tests.Command;

/// <summary>Frames of one byte, through real pipes. The waits only keep a fault from hanging the tests.</summary>
public class FramePumpTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    [Test]
    public void FramesAreRestoredTogetherAndWrittenInOrder()
    {
        using var input = new MemoryStream([1, 2, 3, 4]);
        using var output = new MemoryStream();
        using var secondIsDone = new ManualResetEventSlim();
        Pump(input, output, slot =>
        {
            slot.Result[0] = (byte)(slot.Number > 0 || secondIsDone.Wait(Patience) ? 10 * slot.Frame[0] : 0);
            if (slot.Number == 1)
            {
                secondIsDone.Set();
            }
        });
        Assert.That(output.ToArray(), Is.EqualTo(new byte[] { 10, 20, 30, 40 }));
    }

    [Test]
    public void AResultDoesNotWaitForTheNextFrame()
    {
        using var camera = new AnonymousPipeServerStream(PipeDirection.Out);
        using var input = new AnonymousPipeClientStream(PipeDirection.In, camera.ClientSafePipeHandle);
        using var output = new MemoryStream();
        var running = Task.Run(() => Pump(input, output, Copy));
        camera.WriteByte(7);
        Assert.That(SpinWait.SpinUntil(() => output.Length == 1, Patience));
        camera.Close();
        Assert.That(running.Wait(Patience));
    }

    [Test]
    public void AClosedOutputEndsItWhileTheInputIsSilent()
    {
        using var camera = new AnonymousPipeServerStream(PipeDirection.Out);
        using var input = new AnonymousPipeClientStream(PipeDirection.In, camera.ClientSafePipeHandle);
        using var output = new MemoryStream([], writable: false);
        var running = Task.Run(() => Pump(input, output, Copy));
        camera.WriteByte(7);
        var error = Assert.Throws<AggregateException>(() => running.Wait(Patience));
        camera.Close();
        Assert.That(error!.InnerException, Is.TypeOf<NotSupportedException>());
    }

    [Test]
    public void TheResultsBeforeARefusedFrameAreWritten()
    {
        using var input = new MemoryStream([1, 2, 0, 4]);
        using var output = new MemoryStream();
        Assert.Throws<DivideByZeroException>(() =>
            Pump(input, output, slot => slot.Result[0] = (byte)(8 / slot.Frame[0]))
        );
        Assert.That(output.ToArray(), Is.EqualTo(new byte[] { 8, 4 }));
    }

    private static void Pump(Stream input, Stream output, Action<FrameSlot> restore) =>
        new FramePump(slot => slot.Read(input, ""), restore, slot => slot.Write(output)).Run([
            new(1, 1),
            new(1, 1),
            new(1, 1),
        ]);

    private static void Copy(FrameSlot slot) => slot.Result[0] = slot.Frame[0];
}
